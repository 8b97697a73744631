// The benchmark's workloads check their own results, so running them is the test. Nothing is timed.
import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { runLoad } from '../../bench/load.ts';
import { readStorage } from '../../bench/storage.ts';
import { withWorkers } from '../../bench/workers.ts';
import { WORKLOADS } from '../../bench/workloads/index.ts';
import { toPayloads } from '../../bench/workloads/payloads.ts';
import { signalQuery } from '../../bench/workloads/signal-query.ts';
import { tenActivities } from '../../bench/workloads/ten-activities.ts';
import { update } from '../../bench/workloads/update.ts';
import type { AnyWorkload, RunStart } from '../../bench/workloads/workload.ts';
import { namespace, startTestServer } from '../support/server.ts';

const LOAD = { inFlight: 2, seconds: 0 };

async function run(address: string, workload: AnyWorkload, maxCachedRuns?: number): Promise<void> {
  const workers = { address, namespace, taskQueue: randomUUID(), workload, pollers: LOAD.inFlight, maxCachedRuns };
  await withWorkers(workers, (session) => runLoad(LOAD, () => workload.runWorkflow(session)));
}

test('every workload gets its results, even from a worker that keeps losing runs from its cache', async () => {
  const { address, databaseUrl } = await startTestServer();
  const before = await readStorage(databaseUrl);
  for (const workload of WORKLOADS) {
    await run(address, workload);
    if ('createRun' in workload) await run(address, workload, 1);
  }
  const after = await readStorage(databaseUrl);
  expect(after.tableBytes).toBeGreaterThan(before.tableBytes);
  expect(after.walBytes).toBeGreaterThan(before.walBytes);
});

test('a wrong result, query answer or update outcome ends the load', async () => {
  const { address } = await startTestServer();
  const wrong = (): string => 'wrong';
  const createRun = (start: RunStart) => ({ ...update.createRun(start), answerQuery: wrong, answerUpdate: wrong });
  const runActivity = () => toPayloads(wrong());
  await expect(run(address, { ...tenActivities, runActivity })).rejects.toThrow('the result "wrong"');
  await expect(run(address, { ...signalQuery, createRun })).rejects.toThrow(/The query of .* gave "wrong"/);
  await expect(run(address, { ...update, createRun })).rejects.toThrow(/The update of .* gave "wrong"/);
});
