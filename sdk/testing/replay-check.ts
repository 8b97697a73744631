// Replays many histories, and fails a test with one error that names each run which no longer fits the code.
import { readdir, readFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { Client } from '../client/index.ts';
import type { ReplayWorkerOptions } from '../worker/index.ts';

const FAILURES_SHOWN = 20;

export type HistorySource =
  /** Every `.json` file at or below the folder. Its name, less the ending, is taken as the workflow id. */
  | { readonly folder: string }
  /** Every run that matches the filter. Default: all runs of the client's namespace. */
  | { readonly client: Client; readonly query?: string };

export interface ReplayFailure {
  /** The file, or the workflow id and run id. */
  readonly name: string;
  readonly error: Error;
}

export class ReplayCheckError extends Error {
  override readonly name = 'ReplayCheckError';
  readonly failures: readonly ReplayFailure[];

  constructor(failures: readonly ReplayFailure[], historyCount: number) {
    const lines = failures.slice(0, FAILURES_SHOWN).map(({ name, error }) => `- ${name}: ${error.message}`);
    if (failures.length > FAILURES_SHOWN) lines.push('The others are in `failures`.');
    super([`${failures.length} of ${historyCount} histories did not replay:`, ...lines].join('\n'));
    this.failures = failures;
  }
}

interface NamedHistory {
  readonly name: string;
  readonly workflowId: string;
  read(): Promise<unknown>;
}

/** Resolves to the number of histories replayed. Finding none is an error, since such a check would prove nothing. */
export async function checkReplay(options: ReplayWorkerOptions, source: HistorySource): Promise<number> {
  const [{ Worker }, { normalizeHistory }] = await Promise.all([
    import('../worker/worker.ts'),
    import('../wire/history-json.ts'),
  ]);
  const failures: ReplayFailure[] = [];
  // Results come in the order of the histories.
  const awaitedNames: string[] = [];
  let count = 0;
  async function* readable(): AsyncGenerator<{ workflowId: string; history: ReturnType<typeof normalizeHistory> }> {
    for await (const { name, workflowId, read } of 'folder' in source ? inFolder(source) : onServer(source)) {
      count++;
      const history = await read()
        .then(normalizeHistory)
        .catch((error: Error) => void failures.push({ name, error }));
      if (history === undefined) continue;
      awaitedNames.push(name);
      yield { workflowId, history };
    }
  }
  for await (const { workflowId, error } of Worker.runReplayHistories(options, readable())) {
    const name = awaitedNames.shift() ?? workflowId;
    if (error !== undefined) failures.push({ name, error });
  }
  if (failures.length > 0) throw new ReplayCheckError(failures, count);
  if (count > 0) return count;
  const cause = 'folder' in source ? `${source.folder} has no .json file` : 'the server lists no such run';
  throw new Error(`There is no history to replay: ${cause}.`);
}

async function* inFolder({ folder }: { folder: string }): AsyncGenerator<NamedHistory> {
  const names = await readdir(folder, { recursive: true });
  for (const name of names.filter((each) => each.endsWith('.json')).sort()) {
    const read = async (): Promise<unknown> => JSON.parse(await readFile(join(folder, name), 'utf8'));
    yield { name, workflowId: basename(name, '.json'), read };
  }
}

async function* onServer({ client, query }: { client: Client; query?: string }): AsyncGenerator<NamedHistory> {
  for await (const { workflowId, runId } of client.workflow.list({ query })) {
    const read = (): Promise<unknown> => client.workflow.getHandle(workflowId, runId).fetchHistory();
    yield { name: `workflow ${JSON.stringify(workflowId)}, run ${runId}`, workflowId, read };
  }
}
