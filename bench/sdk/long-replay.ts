// The time to replay one long history, in a replayer that has started but is not warm.
import { History } from '../../proto/generated/api.ts';
import type { Comparison } from './comparison.ts';
import type { Replayed, Sdk, WorkflowCode } from './program/jobs.ts';
import { FROM_SOURCE, newTaskQueue, type Stage } from './stage.ts';

const LEAST_EVENTS = 10_000;
const EVENTS_PER_STEP = 6;

/** The paths of saved histories. */
interface Histories {
  readonly short: string;
  readonly long: string;
  /** The long one with another activity in its last step. */
  readonly altered: string;
}

export const longReplay: Comparison = {
  name: 'replay',
  lines: [{ label: 'Replay of 10,000 events, ms', target: 1 }, { label: 'CPU of that replay, ms' }],
  async prepare(stage) {
    const bundles = await stage.prebuildBundles();
    const histories = await recordHistories(stage);
    return (sdk) => sample(stage, sdk, bundles[sdk], histories);
  },
};

function sample(stage: Stage, sdk: Sdk, code: WorkflowCode, histories: Histories): Promise<number[]> {
  return stage.withProcess(sdk, { kind: 'replay', code }, async (replayer) => {
    const short = await replayer.ask<Replayed>(histories.short);
    const long = await replayer.ask<Replayed>(histories.long);
    const error = short.error ?? long.error;
    if (error !== undefined) throw new Error(`The ${sdk} worker failed to replay: ${error.message}`);
    const altered = await replayer.ask<Replayed>(histories.altered);
    if (altered.error?.name !== 'DeterminismViolationError') {
      throw new Error(`The ${sdk} worker did not notice that the last step of a history was altered.`);
    }
    return [long.elapsedMs, long.cpuMs];
  });
}

/** The official worker records them, so that nothing in them is made to suit ours. */
function recordHistories(stage: Stage): Promise<Histories> {
  const taskQueue = newTaskQueue();
  async function record(steps: number): Promise<History> {
    const run = await stage.start(taskQueue, 'manySteps', steps);
    await stage.expectResult(run, steps);
    return run.fetchHistory();
  }
  return stage.withWorker('official', { ...FROM_SOURCE, taskQueue }, async () => {
    const short = await record(1);
    const long = await record(Math.ceil(LEAST_EVENTS / EVENTS_PER_STEP));
    if (long.events.length < LEAST_EVENTS) throw new Error(`The long history has only ${long.events.length} events.`);
    return {
      short: stage.save('short.binpb', History.encode(short)),
      long: stage.save('long.binpb', History.encode(long)),
      altered: stage.save('altered.binpb', encodeWithLastStepAltered(long)),
    };
  });
}

function encodeWithLastStepAltered({ events }: History): Uint8Array {
  const last = events.findLast((event) => event.activityTaskScheduledEventAttributes !== undefined);
  const attributes = { ...last?.activityTaskScheduledEventAttributes, activityType: { name: 'another' } };
  const altered = { ...last, activityTaskScheduledEventAttributes: attributes };
  return History.encode({ events: events.map((event) => (event === last ? altered : event)) });
}
