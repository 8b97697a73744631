// How long work pauses when one of three nodes goes, at default settings. Probes cover every shard and the queue's
// home: each starts a workflow, takes its task and completes it, again and again. The pause is the longest that one of
// those rounds takes, so it ends only when the last shard is served again.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { status } from '@grpc/grpc-js';
import { CallError } from '../lean-client.ts';
import { formatFigure, row } from '../report.ts';
import { median } from '../statistics.ts';
import { describeVerdicts } from '../verdicts.ts';
import { completeWorkflow } from '../workloads/commands.ts';
import { type BenchCluster, withCluster } from './nodes.ts';
import { connectSpreadClient, type WorkflowClient } from './spread-client.ts';

const NODES = 3;
const PROBES = 16;
const SETTLE_MS = 3000;
const PROBE_PAUSE_MS = 50;
const RETRY_MS = 20;
/** A task that was on its way through the lost node comes back only at its timeout, which is not the cluster's doing. */
const TASK_TIMEOUT = { seconds: 1 };
/** As long as an SDK waits before it takes a silent node for dead and calls another. */
const CALL_MS = 2000;
const namespace = 'default';

const FAULTS: readonly { label: string; signal: NodeJS.Signals; requiredMs: number }[] = [
  { label: 'A graceful stop', signal: 'SIGTERM', requiredMs: 1000 },
  { label: 'A kill', signal: 'SIGKILL', requiredMs: 10_000 },
  { label: 'A freeze, or a lost machine', signal: 'SIGSTOP', requiredMs: 10_000 },
];

export async function benchFailover({ repeats }: { repeats: number }): Promise<void> {
  await withCluster(NODES, undefined, async (cluster) => {
    console.log(`\n${row('Longest round of a probe, ms', ['median', 'worst'])}`);
    const verdicts = [];
    for (const { label, signal, requiredMs } of FAULTS) {
      const pausesMs: number[] = [];
      while (pausesMs.length < repeats) pausesMs.push(await measurePause(cluster, signal));
      console.log(row(label, [median(pausesMs), Math.max(...pausesMs)].map(formatFigure)));
      verdicts.push({
        label: `${label}: worst pause against ${requiredMs} ms`,
        ratio: Math.max(...pausesMs) / requiredMs,
        required: 1,
      });
    }
    console.log(`\n${describeVerdicts(verdicts)}`);
  });
}

async function measurePause(cluster: BenchCluster, signal: NodeJS.Signals): Promise<number> {
  const client = connectSpreadClient(cluster.addresses);
  let faultMs = Number.POSITIVE_INFINITY;
  let longestMs = 0;
  const probe = async (taskQueue: string): Promise<void> => {
    for (let roundsSince = 0; roundsSince < 20; ) {
      const startMs = performance.now();
      await runRound(client, taskQueue);
      if (performance.now() > faultMs) {
        longestMs = Math.max(longestMs, performance.now() - Math.max(startMs, faultMs));
        roundsSince++;
      }
      await sleep(PROBE_PAUSE_MS);
    }
  };
  const probing = Promise.all(Array.from({ length: PROBES }, () => probe(randomUUID())));
  await Promise.race([probing, sleep(SETTLE_MS)]);
  faultMs = performance.now();
  const node = cluster.signalOldest(signal);
  await probing.finally(() => {
    client.close();
    node.process.kill('SIGKILL');
  });
  await cluster.add();
  return longestMs;
}

async function runRound(client: WorkflowClient, name: string): Promise<void> {
  const workflowId = randomUUID();
  const taskQueue = { name };
  const start = { namespace, workflowId, requestId: workflowId, workflowType: { name: 'probe' }, taskQueue };
  await persist((options) => client.StartWorkflowExecution({ ...start, workflowTaskTimeout: TASK_TIMEOUT }, options));
  for (let isOpen = true; isOpen; ) {
    const { taskToken } = await persist((options) => client.PollWorkflowTaskQueue({ namespace, taskQueue }, options));
    const completion = { namespace, taskToken, commands: [completeWorkflow(undefined)] };
    if (taskToken.length > 0) {
      await persist((options) => client.RespondWorkflowTaskCompleted(completion, options)).catch(unlessNotFound);
    }
    const described = await persist((options) =>
      client.DescribeWorkflowExecution({ namespace, execution: { workflowId } }, options),
    );
    isOpen = described.workflowExecutionInfo?.closeTime === undefined;
  }
}

async function persist<Reply>(
  call: (options: { deadlineMs: number; signal: AbortSignal }) => Promise<Reply>,
): Promise<Reply> {
  for (;;) {
    const signal = AbortSignal.timeout(CALL_MS);
    try {
      return await call({ deadlineMs: CALL_MS, signal });
    } catch (error) {
      const mayPass = error instanceof CallError && [status.UNAVAILABLE, status.DEADLINE_EXCEEDED].includes(error.code);
      if (!mayPass && !signal.aborted) throw error;
      await sleep(RETRY_MS);
    }
  }
}

/** The task has timed out, or an earlier try got through. */
function unlessNotFound(error: CallError): void {
  if (error.code !== status.NOT_FOUND) throw error;
}
