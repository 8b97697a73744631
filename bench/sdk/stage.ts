// What all the comparisons share: the server, a client, and the worker's program with its bundles.
import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../proto/package-files.ts';
import { Client, Connection, type WorkflowHandle } from '../../sdk/client/index.ts';
import type { Target } from '../target.ts';
import type { Job, Sdk, ServeJob, WorkflowCode } from './program/jobs.ts';
import { compileProgram, type WorkerProcess, withWorkerProcess } from './worker-process.ts';

export const SDKS: readonly Sdk[] = ['perdure', 'official'];
export const FROM_SOURCE = { workflowsPath: packagePath('bench/sdk/program/workflows.ts') };

/** Ends the runs that are left waiting, on a server that outlives the benchmark. */
const RUN_TIMEOUT_MS = 3_600_000;
const RESULT_DEADLINE_MS = 300_000;

type Use<Result> = (worker: WorkerProcess) => Promise<Result>;

export async function withStage(target: Target, use: (stage: Stage) => Promise<void>): Promise<void> {
  const connection = await Connection.connect({ address: target.address });
  const folder = mkdtempSync(packagePath('.build-bench-'));
  try {
    await use(new Stage(target, new Client({ connection, namespace: target.namespace }), folder));
  } finally {
    await connection.close();
    rmSync(folder, { recursive: true, force: true });
  }
}

/** A new queue for each worker, so that no task goes to a poll of an earlier one. */
export function newTaskQueue(): string {
  return `bench-${randomUUID()}`;
}

export class Stage {
  readonly #program: string;

  constructor(
    private readonly target: Target,
    private readonly client: Client,
    private readonly folder: string,
  ) {
    this.#program = compileProgram(folder);
  }

  withProcess<Result>(sdk: Sdk, job: Job, use: Use<Result>): Promise<Result> {
    return withWorkerProcess({ program: this.#program, sdk, job }, use);
  }

  withWorker<Result>(
    sdk: Sdk,
    options: WorkflowCode & Pick<ServeJob['options'], 'taskQueue' | 'maxCachedWorkflows'>,
    use: Use<Result>,
  ): Promise<Result> {
    const { address, namespace } = this.target;
    return this.withProcess(sdk, { kind: 'serve', address, options: { ...options, namespace } }, use);
  }

  /** Has each SDK bundle the workflows its own way. */
  async prebuildBundles(): Promise<Record<Sdk, WorkflowCode>> {
    const prebuild = async (sdk: Sdk): Promise<WorkflowCode> => {
      const job = { kind: 'bundle', ...FROM_SOURCE } as const;
      const { code } = await this.withProcess(sdk, job, (bundler) => bundler.ask<{ code: string }>());
      return { workflowBundle: { codePath: this.save(`${sdk}-bundle.js`, code) } };
    };
    return { perdure: await prebuild('perdure'), official: await prebuild('official') };
  }

  /** Returns the file's path. */
  save(name: string, content: string | Uint8Array): string {
    const path = join(this.folder, name);
    writeFileSync(path, content);
    return path;
  }

  start(taskQueue: string, workflowType: string, input: unknown): Promise<WorkflowHandle> {
    const options = { taskQueue, workflowId: randomUUID(), args: [input], workflowExecutionTimeout: RUN_TIMEOUT_MS };
    return this.client.workflow.start(workflowType, options);
  }

  async expectResult(run: WorkflowHandle, expected: string | number): Promise<void> {
    const result = await this.client.withDeadline(Date.now() + RESULT_DEADLINE_MS, () => run.result());
    if (result !== expected) throw new Error(`Workflow ${run.workflowId} returned ${result}, not ${expected}.`);
  }
}
