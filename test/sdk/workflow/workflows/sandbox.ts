import { strictEqual } from 'node:assert';
import * as wf from 'perdure/workflow';
import { remote, signalled } from './shared.ts';

let visits = 0;
const globals = globalThis as unknown as Record<string, unknown>;

export async function timeAndChance() {
  const read = () => [Date.now(), Date.parse(new Date().toISOString()), Math.random(), wf.uuid4()];
  const readings = [read()];
  await wf.sleep(1);
  readings.push(read());
  wf.setHandler(wf.defineQuery<unknown>('readings'), () => readings);
  return readings;
}

export async function keepsState(name: string) {
  strictEqual(globals.owner, undefined);
  visits++;
  globals.owner = name;
  globals.escape = () => name;
  const storage = new wf.AsyncLocalStorage<string>();
  return storage.run(name, async () => {
    await remote.note('waiting');
    await signalled('finish');
    return [visits, globals.owner, escape(''), storage.getStore()];
  });
}

export async function changesSharedObjects() {
  const shared = [Math, Date, JSON, Promise, console, wf.ApplicationFailure, wf.defaultPayloadConverter];
  return shared.map((each) => Reflect.set(each, 'owner', 'me'));
}

export async function listsGlobals(names: string[]) {
  return names.filter((name) => name in globalThis);
}

const BUGS: Record<string, () => unknown> = {
  throws() {
    throw new RangeError('A bug');
  },
  forgetsPromise() {
    void Promise.reject(new Error('Forgotten'));
    return wf.sleep('1 hour');
  },
  returnsBigint: () => 1n,
  holdsWeakly: () => new WeakRef({}),
  awaitsInSideEffect: () => wf.sideEffect(async () => 1),
  lacksTimeout: () => wf.proxyActivities({}),
  lacksLocalActivity: () => wf.scheduleLocalActivity('missing', [], { startToCloseTimeout: 1000 }),
  passesFunctionAsId: () => wf.executeChild('any', { workflowId: wf.uuid4 as never }),
  async catchesComparison() {
    const refuse = () => {
      throw new Error('Cannot compare');
    };
    wf.mutableSideEffect('value', () => 1, refuse);
    await (async () => wf.mutableSideEffect('value', () => 1, refuse))().catch(() => {});
  },
  inSaga: () =>
    wf.Saga.run(async (saga) => {
      saga.addCompensation(() => remote.note('undone'));
      throw new Error('A bug in a saga');
    }),
};

export async function buggy(name: string) {
  return await BUGS[name]?.();
}

export async function failsByOption() {
  throw new RangeError('Out of range');
}

interface Metrics extends wf.Sinks {
  metrics: { count(step: number): void; trace(step: number): void; broken(): void };
}

export async function reports() {
  const { metrics } = wf.proxySinks<Metrics>();
  metrics.broken();
  for (const step of [1, 2]) {
    wf.log.info('A step', { step });
    console.log('step %d', step);
    metrics.count(step);
    metrics.trace(step);
    await wf.sleep(1);
  }
}

export async function spins() {
  while (true);
}

export async function spinsInMicrotasks() {
  while (true) await null;
}

export async function bystander() {
  await remote.note('waiting');
  await signalled('finish');
  return 'spared';
}
