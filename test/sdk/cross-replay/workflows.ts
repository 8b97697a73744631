// Runs a plan. Both SDKs bundle this file as it is, because ours answers to the official package's name.
import * as wf from '@temporalio/workflow';
import type { Step } from './plans.ts';

type Activities = { work(ms: number, failures: number): Promise<number> };

const { work } = wf.proxyActivities<Activities>({ startToCloseTimeout: '1 minute' });
const local = wf.proxyLocalActivities<Activities>({
  startToCloseTimeout: '1 minute',
  retry: { initialInterval: 10, maximumAttempts: 2 },
  localRetryThreshold: 1,
});

/** A hash of all that the code has seen, in order, down to the microtask. */
let digest = 0;
let signalCount = 0;
let isLocalBusy = false;
let trigger: wf.Trigger<void> | undefined;

function see(text: string): void {
  for (const character of `${text}@${Date.now()}`) digest = (Math.imul(digest, 31) + character.charCodeAt(0)) >>> 0;
}

/** Replay checks the ids of activities, so through them it checks the digest. */
function witness(options: wf.ActivityOptions, ms: number, failures: number): Promise<number> {
  see('witness');
  return work.executeWithOptions({ ...options, activityId: `saw-${digest}`, retry: { maximumAttempts: 1 } }, [
    ms,
    failures,
  ]);
}

export async function play(main: Step[]): Promise<void> {
  wf.setHandler(wf.defineSignal<[Step]>('signal'), async (step) => {
    signalCount++;
    trigger?.resolve();
    await run({ kind: 'catch', step });
  });
  // A handler that is set late.
  await Promise.resolve();
  const validator = (_step: Step, isRefused: boolean) => {
    if (isRefused) throw new Error('Refused');
  };
  wf.setHandler(wf.defineUpdate<void, [Step, boolean]>('update'), (step) => run(step), { validator });
  for (const step of main) await run({ kind: 'catch', step });
  await wf.CancellationScope.nonCancellable(async () => {
    await wf.condition(wf.allHandlersFinished);
    await witness({}, 0, 0);
  });
}

export async function child(ms: number, fails: boolean): Promise<number> {
  await wf.sleep(ms);
  if (fails) throw wf.ApplicationFailure.create({ message: 'As planned' });
  return ms;
}

async function run(step: Step): Promise<void> {
  see(`begin ${step.kind}`);
  see(`end ${step.kind} ${await begin(step)}`);
}

function begin(step: Step): PromiseLike<unknown> | unknown {
  switch (step.kind) {
    case 'sleep':
      return wf.sleep(step.ms);
    case 'timeout':
      return new Promise((resolve, reject) => {
        const id = setTimeout(() => resolve(clearTimeout(id)), step.ms);
        wf.CancellationScope.current().cancelRequested.catch(reject);
      });
    case 'clearedTimeout': {
      const id = setTimeout(() => see('fired'), step.ms * 2);
      return wf.sleep(step.ms).finally(() => clearTimeout(id));
    }
    case 'awaitSignal': {
      const before = signalCount;
      return wf.condition(() => signalCount > before, step.ms === 1 ? 0 : step.ms);
    }
    case 'awaitTrigger':
      trigger = new wf.Trigger();
      return Promise.race([trigger, wf.sleep(step.ms)]);
    case 'activity':
      return witness({ cancellationType: step.cancellation }, step.ms, step.fails ? 1 : 0);
    case 'local':
      return step.mayOverlap ? local.work(step.ms, step.failures) : runLocalAlone(step.ms, step.failures);
    case 'child':
      return runChild(step);
    case 'microtasks':
      return tick(step.count);
    case 'patch':
      return wf.patched(step.name);
    case 'memo':
      return wf.upsertMemo({ [step.name]: digest });
    case 'random':
      return `${Math.random()} ${wf.uuid4()} ${wf.workflowInfo().historyLength}`;
    case 'signalStranger':
      return wf.getExternalWorkflowHandle('nobody').signal('hello');
    case 'cancelStranger':
      return wf.getExternalWorkflowHandle('nobody').cancel();
    default:
      return combine(step);
  }
}

function combine(step: Extract<Step, { step: Step } | { steps: Step[] }>): Promise<unknown> {
  // Counts the microtasks that follow, so that a step which takes one more or less changes the digest.
  void tick(16);
  switch (step.kind) {
    case 'sequence':
      return step.steps.reduce((before, next) => before.then(() => run(next)), Promise.resolve());
    case 'all':
      return Promise.all(step.steps.map(run));
    case 'race':
      return Promise.race(step.steps.map(run));
    case 'raceAndCancel': {
      const scope = new wf.CancellationScope();
      return scope.run(() => Promise.race(step.steps.map(run))).finally(() => scope.cancel());
    }
    case 'catch':
      return run(step.step).catch((error) => `${error.name} ${error.cause?.name} ${wf.isCancellation(error)}`);
    case 'shielded':
      return wf.CancellationScope.nonCancellable(() => run(step.step));
    case 'deadline':
      return wf.CancellationScope.withTimeout(step.ms, () => run(step.step));
    case 'cancelAtOnce': {
      const scope = new wf.CancellationScope();
      const running = scope.run(() => run(step.step));
      scope.cancel();
      return running;
    }
  }
}

async function tick(count: number): Promise<void> {
  for (let index = 0; index < count; index++) see(await 'tick');
}

function runLocalAlone(ms: number, failures: number): Promise<unknown> | string {
  if (isLocalBusy) return 'busy';
  isLocalBusy = true;
  return local.work(ms, failures).finally(() => {
    isLocalBusy = false;
  });
}

async function runChild({ ms, fails, style }: Extract<Step, { kind: 'child' }>): Promise<unknown> {
  const args: [number, boolean] = [ms, fails];
  if (style === 'execute') return wf.executeChild(child, { args });
  if (style === 'abandon') return wf.executeChild(child, { args, cancellationType: 'ABANDON' });
  const handle = await wf.startChild(child, { args });
  see('started');
  await handle.signal('hello');
  return handle.result();
}
