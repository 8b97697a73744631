// Under far more starts than it can serve, does the server refuse them and go on finishing what it has?
import { setTimeout as sleep } from 'node:timers/promises';
import type { CallOptions } from '../../../proto/client.ts';
import { processMeter, startMeter } from '../../cpu.ts';
import type { Session } from '../../workloads/workload.ts';
import { countWorkflows } from '../calls.ts';
import { Failures } from '../failures.ts';
import { figure, judge, judgeRatio } from '../figures.ts';
import { warmUpLoad, withOrdinaryWorkers } from '../ordinary-work.ts';
import { type Ask, withSideProcess } from '../side-process.ts';
import { newSession, type Stage, withStage } from '../stage.ts';
import type { Starter } from '../starter.ts';
import type { Plan, Trial } from '../trial.ts';
import { measureUsage, residentMebibytes } from '../usage.ts';

const IN_FLIGHT_LEVELS = [64, 128, 256, 512];
const POLLERS = 256;
const LEVEL_SECONDS = 6;
const FLOOD_SECONDS = 30;
const OVERLOAD = 5;
/** A smaller share of the intended rate is not the test that was meant. */
const LEAST_OFFERED_SHARE = 0.95;
const RETRY_POLL_MS = 100;

interface Setup {
  readonly plan: Plan;
  readonly stage: Stage;
  readonly session: Session;
  readonly askStarter: Ask<Starter>;
  readonly starterPid: number;
  readonly workerFailures: Failures;
}

export const overload: Trial = {
  name: 'overload',
  run: (plan) =>
    withStage(plan, (stage) =>
      withSideProcess<Starter, boolean>('bench/scale/starter.ts', async (askStarter, starterPid) => {
        const workerFailures = new Failures();
        const session = { ...newSession(stage), client: forgiving(stage.client, workerFailures) };
        const { namespace, taskQueue } = session;
        await askStarter('connect', { address: stage.address, namespace, taskQueue });
        const setup = { plan, stage, session, askStarter, starterPid, workerFailures };
        return withOrdinaryWorkers(session, POLLERS, async () => flood(setup, await findBestThroughput(setup)));
      }),
    ),
};

async function findBestThroughput({ plan, askStarter }: Setup): Promise<number> {
  await askStarter('runClosedLoop', warmUpLoad(plan, 64));
  let best = 0;
  for (const inFlight of IN_FLIGHT_LEVELS) {
    const { perSecond } = await askStarter('runClosedLoop', { inFlight, seconds: LEVEL_SECONDS / plan.shrink });
    console.log(`Closed loop, ${inFlight} in flight: ${figure(perSecond)} workflows a second`);
    best = Math.max(best, perSecond);
  }
  return best;
}

async function flood(setup: Setup, best: number): Promise<boolean> {
  const { plan, stage, session, askStarter, starterPid, workerFailures } = setup;
  const seconds = FLOOD_SECONDS / plan.shrink;
  const workflowsBefore = await countWorkflows(session, '');
  const calmMebibytes = residentMebibytes(stage);
  const meters = [starterPid, process.pid].map((pid) => startMeter(processMeter(pid)));
  const usage = await measureUsage(stage, () => askStarter('flood', { perSecond: OVERLOAD * best, seconds }));
  const [server, postgres, starter, workers] = [usage.serverMicros, usage.postgresMicros]
    .concat(meters.map((meter) => meter()))
    .map((micros) => (micros / usage.seconds / 1e6).toFixed(2));
  const drain = await measureUsage(stage, () => askStarter('drain', null));
  const { offered, finishedByHalf } = usage.result;
  const { accepted, refused, finished, p99Ms } = drain.result;
  const created = (await countWorkflows(session, '')) - workflowsBefore;

  const [firstRate, secondRate] = finishedByHalf.map((count) => count / (seconds / 2)) as [number, number];
  const peakMebibytes = Math.max(usage.peakMebibytes, drain.peakMebibytes);
  console.log(`Open loop for ${figure(seconds)} s: ${figure(offered / seconds)} starts a second offered`);
  console.log(`Starts: ${figure(offered)} offered, ${figure(accepted)} accepted, ${figure(refused)} refused`);
  console.log(`Finished a second: ${figure(firstRate)} in the first half, ${figure(secondRate)} in the second`);
  console.log(`p99 from start to result: ${figure(p99Ms)} ms. Waited ${figure(drain.seconds)} s for the last`);
  console.log(`Cores in use: server ${server}, Postgres ${postgres}, clients ${starter}, workers ${workers}`);
  console.log(`Memory of the server: ${figure(calmMebibytes)} MiB before, ${figure(peakMebibytes)} at the peak`);
  const failures = [...Object.entries(drain.result.failures), ...Object.entries(workerFailures.byKind)];
  for (const [kind, count] of failures) console.log(`Failed ${figure(count)} times: ${kind}`);

  const multiple = offered / seconds / best;
  const verdicts = [
    judge(`The generator offered ${multiple.toFixed(2)} times the best`, multiple >= OVERLOAD * LEAST_OFFERED_SHARE),
    judgeRatio('Share of the best, in the worse half,', Math.min(firstRate, secondRate) / best, { atLeast: 0.8 }),
    judge('Starts were refused with RESOURCE_EXHAUSTED, and nothing else failed', refused > 0 && failures.length === 0),
    judge(`Every accepted workflow finished with the right result (${figure(finished)})`, finished === accepted),
    judge(`Only accepted starts made a workflow (${figure(created)})`, created === accepted),
  ];
  return verdicts.every(Boolean);
}

/** For workers that must go on after a failed call, as real ones do. The failures are counted against the server. */
function forgiving(client: Session['client'], failures: Failures): Session['client'] {
  type Call<Request, Reply> = (request: Request, options?: CallOptions) => Promise<Reply>;

  function pollAgain<Request, Reply>(poll: Call<Request, Reply>): Call<Request, Reply> {
    return async (request, options) => {
      while (true) {
        try {
          return await poll(request, options);
        } catch (error) {
          options?.signal?.throwIfAborted();
          failures.add(error as Error);
          await sleep(RETRY_POLL_MS);
        }
      }
    };
  }

  /** The workers do not read the reply to a response. */
  function dropTask<Request, Reply>(respond: Call<Request, Reply>): Call<Request, Reply> {
    return (request, options) =>
      respond(request, options).catch((error: Error) => {
        failures.add(error);
        return {} as Reply;
      });
  }

  return {
    ...client,
    PollWorkflowTaskQueue: pollAgain(client.PollWorkflowTaskQueue),
    PollActivityTaskQueue: pollAgain(client.PollActivityTaskQueue),
    RespondWorkflowTaskCompleted: dropTask(client.RespondWorkflowTaskCompleted),
    RespondActivityTaskCompleted: dropTask(client.RespondActivityTaskCompleted),
  };
}
