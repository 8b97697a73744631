// What happens when very many timers are due at once?
import { setTimeout as sleep } from 'node:timers/promises';
import type { HistoryEvent } from '../../../proto/generated/api.ts';
import { durationToMs, timestampToMs } from '../../../proto/time.ts';
import { runLoad } from '../../load.ts';
import { median, percentile } from '../../statistics.ts';
import { CALL, type Session } from '../../workloads/workload.ts';
import { countWorkflows, forEachIndex } from '../calls.ts';
import { completeWorkflow } from '../commands.ts';
import { numberedId } from '../copies.ts';
import { figure, judge } from '../figures.ts';
import { warmUpLoad, withOrdinaryWorkers } from '../ordinary-work.ts';
import { makeSleepers } from '../sleeping-workflows.ts';
import { newSession, type Stage, withStage } from '../stage.ts';
import { answerWorkflowTask } from '../tasks.ts';
import { type Plan, shrunk, type Trial } from '../trial.ts';
import { measureUsage, residentMebibytes } from '../usage.ts';

const TIMERS = 100_000;
const POLLERS = 64;
const PROBE_PAUSE_MS = 50;
/** Time for the real workflows to come to rest, whatever the size, and then for copying them. */
const REST_MS = 15_000;
const COPY_MS = 20_000;
/** Well under a second, since the server counts each delay from when the command reaches it. */
const SPREAD_MS = 600;

interface Firing {
  readonly dueMs: number;
  readonly firedMs: number;
}

interface Probe {
  readonly latenciesMs: number[];
  readonly failures: string[];
}

export const timers: Trial = {
  name: 'timers',
  run: (plan) =>
    withStage(plan, (stage) =>
      withOrdinaryWorkers(newSession(stage), POLLERS, (runWorkflow) => fireTimers(plan, stage, runWorkflow)),
    ),
};

async function fireTimers(plan: Plan, stage: Stage, runWorkflow: () => Promise<void>): Promise<boolean> {
  const session = newSession(stage);
  const count = shrunk(plan, TIMERS);
  await runLoad(warmUpLoad(plan, POLLERS), runWorkflow);
  const dueMs = Math.ceil((Date.now() + REST_MS + COPY_MS / plan.shrink) / 1000) * 1000;
  await makeSleepers(session, stage.databaseUrl, { count, dueMs, spreadMs: SPREAD_MS });
  if (Date.now() > dueMs) throw new Error('The timers came due before all were made; run this on an idle machine.');
  console.log(`${figure(count)} workflows with a timer each, finished by ${POLLERS} pollers as the timers fire`);

  const execution = { workflowId: numberedId(0) };
  const describe = () => session.client.DescribeWorkflowExecution({ namespace: session.namespace, execution }, CALL);
  const probeDuring = (work: Promise<unknown>) => Promise.all([probe(describe, work), probe(runWorkflow, work)]);
  const [calmDescribes, calmWorkflows] = await probeDuring(sleep(dueMs - Date.now()));
  const calmMebibytes = residentMebibytes(stage);
  const { result, ...usage } = await measureUsage(stage, () => {
    const finishing = finishAll(session, count);
    return Promise.all([finishing, probeDuring(finishing)]);
  });
  const [firings, [describes, workflows]] = result;

  const microsEach = (usage.serverMicros + usage.postgresMicros) / count;
  const lastFiredMs = firings.reduce((latest, { firedMs }) => Math.max(latest, firedMs), 0);
  console.log(`The last timer fired after ${figure((lastFiredMs - dueMs) / 1000)} s`);
  console.log(`The last workflow finished after ${figure(usage.seconds)} s, at ${figure(microsEach)} µs of CPU each`);
  console.log(`Memory of the server: ${figure(calmMebibytes)} MiB before, ${figure(usage.peakMebibytes)} at the peak`);
  printProbe('A describe, before', calmDescribes);
  printProbe('A describe, meanwhile', describes);
  printProbe('A one-activity workflow, before', calmWorkflows);
  printProbe('A one-activity workflow, meanwhile', workflows);

  if (firings.some((firing) => firing.dueMs < dueMs || firing.dueMs >= dueMs + 1000)) {
    throw new Error('The timers were not all due in one second; run this on an idle machine.');
  }
  const open = await countWorkflows(session, "ExecutionStatus != 'Completed'");
  const early = firings.filter((firing) => firing.firedMs < firing.dueMs).length;
  const failures = describes.failures.length + workflows.failures.length;
  const verdicts = [
    judge(`All fire: ${figure(firings.length)} did, and ${open} workflows are unfinished`, open === 0),
    judge(`None early: ${early} were`, early === 0),
    judge(`Other calls still answer: ${failures} failed`, failures === 0),
  ];
  return verdicts.every(Boolean);
}

async function finishAll(session: Session, count: number): Promise<Firing[]> {
  const firings = new Map<string, Firing>();
  await forEachIndex(count, POLLERS, () =>
    answerWorkflowTask(session, (workflowId, events) => {
      if (firings.has(workflowId)) throw new Error(`Workflow ${workflowId} was given a second task.`);
      firings.set(workflowId, readFiring(workflowId, events));
      return [completeWorkflow('woke')];
    }),
  );
  return [...firings.values()];
}

function readFiring(workflowId: string, events: readonly HistoryEvent[]): Firing {
  const started = events.find((event) => event.timerStartedEventAttributes);
  const fired = events.filter((event) => event.timerFiredEventAttributes);
  if (fired.length !== 1) throw new Error(`The timer of workflow ${workflowId} fired ${fired.length} times.`);
  const delayMs = durationToMs(started?.timerStartedEventAttributes?.startToFireTimeout);
  return { dueMs: timestampToMs(started?.eventTime) + delayMs, firedMs: timestampToMs(fired[0]?.eventTime) };
}

/** Makes one call after another until the work ends. */
async function probe(call: () => Promise<unknown>, work: Promise<unknown>): Promise<Probe> {
  const outcome: Probe = { latenciesMs: [], failures: [] };
  let hasEnded = false;
  const end = (): void => {
    hasEnded = true;
  };
  work.then(end, end);
  while (!hasEnded) {
    const startMs = performance.now();
    await call().catch((error: Error) => outcome.failures.push(error.message));
    outcome.latenciesMs.push(performance.now() - startMs);
    await Promise.race([sleep(PROBE_PAUSE_MS), work]);
  }
  return outcome;
}

function printProbe(label: string, { latenciesMs, failures }: Probe): void {
  const [p50, p99, most] = [median(latenciesMs), percentile(latenciesMs, 0.99), Math.max(...latenciesMs)].map(figure);
  console.log(
    `${label}: p50 ${p50} ms, p99 ${p99}, at most ${most}; ${failures.length} of ${latenciesMs.length} failed`,
  );
  if (failures.length > 0) console.log(`  The first failure: ${failures[0]}`);
}
