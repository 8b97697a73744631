// Applies the storage checks to a whole database, a page at a time, while servers may go on writing to it.
import { SHARD_COUNT } from '../common/moved.ts';
import type { Database } from '../store/database.ts';
import { InspectionStore } from '../store/inspection-store.ts';
import type { Key } from '../store/keys.ts';
import { NamespaceRegistry } from '../store/namespace-registry.ts';
import { type Fault, Remedy } from './faults.ts';
import { checkRecords } from './record-checks.ts';
import { type Report, WorkflowChecks } from './workflow-checks.ts';

/** Few, because an open snapshot holds back vacuum. */
const KEYS_PER_SNAPSHOT = 64;

export class Verifier {
  workflowCount = 0;
  runCount = 0;
  readonly #store: InspectionStore;
  readonly #namespaces: NamespaceRegistry;

  constructor({ db }: Database) {
    this.#store = new InspectionStore(db);
    this.#namespaces = new NamespaceRegistry(db);
  }

  async *findFaults(): AsyncIterable<Fault> {
    yield* checkRecords(this.#store);
    for (let shard = 0; shard < SHARD_COUNT; shard++) {
      yield* this.#checkWorkflows(shard);
      for await (const runId of this.#store.findUnlistedRuns(shard)) {
        const problem = 'It has rows in perdure.history, but none in perdure.runs.';
        yield { subject: `run ${runId} (shard ${shard})`, problem, remedy: Remedy.deleteRows };
      }
    }
  }

  async *#checkWorkflows(shard: number): AsyncIterable<Fault> {
    let afterKey: Key | undefined;
    do {
      const keys = await this.#store.readKeys(shard, afterKey, KEYS_PER_SNAPSHOT);
      // Faults are handed out after the snapshot has ended, so that a slow reader cannot keep it open.
      for (const report of keys.length === 0 ? [] : await this.#checkPage(shard, keys)) {
        this.workflowCount++;
        this.runCount += report.runCount;
        for (const finding of report.findings) yield { subject: await this.#nameOf(shard, report), ...finding };
      }
      afterKey = keys[KEYS_PER_SNAPSHOT - 1];
    } while (afterKey !== undefined);
  }

  #checkPage(shard: number, keys: readonly Key[]): Promise<Report[]> {
    return this.#store.inSnapshot(shard, keys, async (snapshot) => {
      const checks = new WorkflowChecks(snapshot);
      const reports: Report[] = [];
      for (const key of keys) reports.push(await checks.check(key));
      return reports;
    });
  }

  async #nameOf(shard: number, { key, namespaceId, workflowId }: Report): Promise<string> {
    // The namespace may have been erased, or be damaged itself.
    const record = await this.#namespaces.byId(namespaceId ?? '').catch(() => undefined);
    const [namespace, workflow] = [record?.name ?? namespaceId, workflowId].map((name) =>
      name === undefined ? 'unknown' : JSON.stringify(name),
    );
    return `namespace ${namespace}, workflow ${workflow} (shard ${shard}, workflow_key ${key})`;
  }
}
