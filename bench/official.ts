// `npm run bench -- official`: the one-activity workflow end to end, through the official TypeScript client and worker.
import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { packagePath } from '../proto/package-files.ts';
import { describeTrial } from './report.ts';
import { type RivalOptions, withServers } from './rival.ts';
import { FROM_SOURCE, newTaskQueue } from './sdk/stage.ts';
import { compileProgram, withWorkerProcess } from './sdk/worker-process.ts';
import type { Target } from './target.ts';
import { type TurnOptions, Turns } from './turns.ts';
import { expectAnswer } from './workloads/client-calls.ts';

/** Fewer than the worker runs at once by default. */
const IN_FLIGHT = 32;
const RESULT_DEADLINE_MS = 120_000;

export interface OfficialOptions extends RivalOptions, TurnOptions {
  readonly inFlight?: readonly number[];
}

export async function benchOfficial(options: OfficialOptions): Promise<void> {
  const { version } = createRequire(import.meta.url)('@temporalio/worker/package.json');
  const folder = mkdtempSync(packagePath('.build-bench-'));
  try {
    const program = compileProgram(folder);
    await withServers(options, async (servers) => {
      console.log(`Load: the official client ${version} as the generator, and its worker in a process of its own`);
      console.log(`Medians of ${options.repeats} measurements of ${options.seconds} s or more, with their ranges`);
      const turns = new Turns(servers, options);
      for (const inFlight of options.inFlight ?? [IN_FLIGHT]) {
        const series = await turns.run({
          inFlight,
          weight: 1,
          withDriver: (server, use) => withSdk(program, server, use),
        });
        console.log(`\n${describeTrial(`official SDK, ${inFlight} in flight`, series)}`);
      }
    });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

async function withSdk<Result>(
  program: string,
  { address, namespace }: Target,
  use: (runWorkflow: () => Promise<void>) => Promise<Result>,
): Promise<Result> {
  // Loaded only here, so that it adds nothing to the heap of the other suites' generator.
  const { Client, Connection } = await import('@temporalio/client');
  const connection = await Connection.connect({ address });
  const client = new Client({ connection, namespace });
  const taskQueue = newTaskQueue();

  async function runWorkflow(): Promise<void> {
    const workflowId = randomUUID();
    const result = await client.withDeadline(Date.now() + RESULT_DEADLINE_MS, () =>
      client.workflow.execute('oneActivity', { taskQueue, workflowId, args: [workflowId] }),
    );
    expectAnswer(`Workflow ${workflowId}`, result, `Hello, ${workflowId}`);
  }

  const job = { kind: 'serve', address, options: { ...FROM_SOURCE, namespace, taskQueue } } as const;
  try {
    return await withWorkerProcess({ program, sdk: 'official', job }, async (worker) => {
      await worker.ask();
      return use(runWorkflow);
    });
  } finally {
    await connection.close();
  }
}
