import { defineSearchAttributeKey } from 'perdure/common';
import * as wf from 'perdure/workflow';
import type { Activities } from '../activities.ts';
import { chainOf, local, remote, signalled, TIMEOUT } from './shared.ts';

export async function inSequenceAndParallel() {
  return [await remote.note('first'), ...(await Promise.all([remote.echo('a'), remote.echo('b')]))];
}

export async function callWith(isLocal: boolean, name: string, options: object, ...args: unknown[]) {
  const proxy = isLocal ? wf.proxyLocalActivities(TIMEOUT) : wf.proxyActivities(TIMEOUT);
  return proxy[name]?.executeWithOptions(options, args).catch(chainOf);
}

export async function declined() {
  await remote.decline('No funds');
}

export async function echoes(count: number, allowEagerDispatch?: boolean) {
  for (let index = 0; index < count; index++) await remote.echo.executeWithOptions({ allowEagerDispatch }, [index]);
}

export async function sleeper() {
  const before = Date.now();
  await wf.sleep('100ms', { summary: 'a nap' });
  const cleared = setTimeout(() => remote.note('never'), 1);
  clearTimeout(cleared);
  const word = await new Promise((resolve) => setTimeout(resolve, 1, 'woken'));
  return { sleptMs: Date.now() - before, word };
}

export async function conditions() {
  let isReady = false;
  wf.setHandler(wf.defineSignal('ready'), () => {
    isReady = true;
  });
  const early = [await wf.condition(() => isReady, 1), await wf.condition(() => isReady, 0)];
  await remote.note('waiting');
  return [...early, await wf.condition(() => isReady, '1 hour')];
}

export async function triggers() {
  const answer = new wf.Trigger<number>();
  wf.setHandler(wf.defineSignal<[number]>('answer'), answer.resolve);
  const scope = new wf.CancellationScope();
  const doomed = scope.run(async () => await new wf.Trigger()).catch(wf.isCancellation);
  scope.cancel();
  return [await answer, await doomed];
}

export async function scopes() {
  const timedOut = await wf.CancellationScope.withTimeout(1, () => wf.sleep('1 hour')).catch(wf.isCancellation);
  const inTime = await wf.CancellationScope.withTimeout('1 hour', () => remote.echo('in time'));
  const outer = new wf.CancellationScope();
  const nested = outer.run(() =>
    Promise.all([
      wf.CancellationScope.cancellable(() => wf.condition(() => false)).catch(chainOf),
      wf.CancellationScope.nonCancellable(() => wf.sleep(1).then(() => 'shielded')),
      wf.CancellationScope.current().cancelRequested.catch(chainOf),
    ]),
  );
  outer.cancel();
  const late = await outer.run(() => remote.note('never')).catch(chainOf);
  return { timedOut, inTime, nested: await nested, late, other: wf.isCancellation(new Error('other')) };
}

export async function cleansUp() {
  try {
    await wf.sleep('1 hour');
  } finally {
    await wf.CancellationScope.nonCancellable(() => remote.note('cleaned up'));
  }
}

/** Cancels what `begin` starts on one signal, and ends on another. */
async function cancelOnSignal(begin: () => Promise<unknown>) {
  const scope = new wf.CancellationScope();
  const finished = signalled('finish');
  const outcome = scope.run(begin).catch(chainOf);
  await signalled('cancel');
  scope.cancel();
  const result = await outcome;
  await remote.note('went on');
  await finished;
  return result;
}

export function cancelActivity(cancellationType: wf.ActivityCancellationType) {
  return cancelOnSignal(() => remote.hold.executeWithOptions({ cancellationType }, ['work']));
}

export function cancelChild(cancellationType: wf.ChildWorkflowCancellationType, workflowId: string) {
  return cancelOnSignal(() => wf.executeChild(slowToCancel, { workflowId, cancellationType }));
}

export function cancelContinuedChild(workflowId: string) {
  return cancelOnSignal(() => wf.executeChild(continuesAtOnce, { workflowId }));
}

export function continuesAtOnce() {
  return wf.makeContinueAsNewFunc({ workflowType: 'cleansUp' })();
}

export async function slowToCancel() {
  try {
    await wf.sleep('1 hour');
  } finally {
    await wf.CancellationScope.nonCancellable(() => signalled('give in'));
  }
}

export async function cancelLocal(cancellationType: wf.ActivityCancellationType) {
  const scope = new wf.CancellationScope();
  const outcome = scope.run(() => local.hold.executeWithOptions({ cancellationType }, ['work'])).catch(chainOf);
  await local.hold('before');
  scope.cancel();
  const result = await outcome;
  await local.hold('after');
  await wf.sleep(1);
  return result;
}

export async function parallelLocals() {
  const order: string[] = [];
  await Promise.all(['a', 'b', 'c'].map(async (gate) => order.push(await local.hold(gate))));
  await wf.sleep(1);
  return order;
}

export async function longLocal() {
  const results = [await local.note('short'), await local.hold('long')];
  await wf.sleep(1);
  return results;
}

export async function notesThenWaits() {
  const noted = await local.note('before');
  await signalled('finish');
  return noted;
}

export async function bulkyLocals(count: number, bytes: number) {
  let total = 0;
  for (let index = 0; index < count; index++) total += (await local.produce(bytes)).length;
  return total;
}

export async function adder(start: number) {
  const amount = await wf.signalChannel<number>('add').receive();
  return { sum: start + amount, parent: wf.workflowInfo().parent?.workflowId };
}

export async function parent() {
  const child = await wf.startChild(adder, { args: [40] });
  await child.signal('add', 2);
  const twin = await wf.startChild(sleeper, { workflowId: `${child.workflowId}-twin` });
  const taken = await wf
    .startChild(sleeper, { workflowId: twin.workflowId, workflowIdReusePolicy: 'REJECT_DUPLICATE' })
    .catch(chainOf);
  const failed = await wf.executeChild(declined).catch((error) => [chainOf(error), wf.rootCause(error)]);
  const timedOut = await wf.executeChild(cleansUp, { workflowRunTimeout: 100 }).catch(chainOf);
  return { result: await child.result(), taken, failed, timedOut };
}

export async function leavesChildren(prefix: string) {
  for (const parentClosePolicy of ['TERMINATE', 'ABANDON', 'REQUEST_CANCEL'] as const) {
    await wf.startChild(cleansUp, { workflowId: `${prefix}-${parentClosePolicy}`, parentClosePolicy });
  }
}

export async function reachesOut(toSignal: string, toCancel: string) {
  await wf.getExternalWorkflowHandle(toSignal).signal('add', 5);
  await wf.getExternalWorkflowHandle(toCancel).cancel();
  return wf.getExternalWorkflowHandle(`${toSignal}-missing`).signal('add', 1).catch(wf.rootCause);
}

export async function countdown(left: number): Promise<unknown> {
  if (left > 0) return wf.continueAsNew<typeof countdown>(left - 1);
  return wf.makeContinueAsNewFunc({ workflowType: 'describeSelf', workflowTaskTimeout: '50s' })();
}

export async function describeSelf() {
  const lengthAtStart = wf.workflowInfo().historyLength;
  await wf.sleep(1);
  return { ...wf.workflowInfo(), lengthAtStart };
}

export async function retried() {
  const { attempt, lastFailure } = wf.workflowInfo();
  if (attempt === 1) throw wf.ApplicationFailure.retryable('First try');
  return [attempt, lastFailure?.message];
}

export async function upserts() {
  const stage = defineSearchAttributeKey('WorkflowTestStage', 'KEYWORD');
  wf.upsertSearchAttributes({ WorkflowTestStage: ['packed'] });
  wf.upsertMemo({ added: 1, dropped: null });
  await wf.sleep(1);
  wf.upsertSearchAttributes([{ key: stage, value: 'shipped' }]);
  const { memo, typedSearchAttributes } = wf.workflowInfo();
  return [memo, typedSearchAttributes.get(stage)];
}

export async function sideEffects() {
  const first = wf.sideEffect(() => Math.random());
  await remote.note(String(first));
  const refusal = () =>
    wf.sideEffect(() => {
      throw wf.ApplicationFailure.create({ message: 'No config' });
    });
  const failure = await (async () => refusal())().catch(wf.rootCause);
  const date = wf.sideEffect<unknown>(() => new Date(0));
  await wf.sleep(1);
  return { first: String(first), failure, date };
}

export async function mutableSideEffects() {
  const seen: unknown[] = [];
  for (const value of [1, 1, 2, 2, 3]) {
    const areClose = (last: number, next: number) => next - last < 2;
    seen.push([wf.mutableSideEffect('exact', () => value), wf.mutableSideEffect('rough', () => value, areClose)]);
    await wf.sleep(1);
  }
  return seen;
}

export async function booking(ending: 'succeed' | 'fail' | 'wait' | 'fail to undo') {
  const { note, decline } = wf.proxyActivities<Activities>(TIMEOUT);
  return wf.Saga.run(async (saga) => {
    saga.addCompensation(() => note('cancel flight'));
    await note('book flight');
    saga.addCompensation(() => (ending === 'fail to undo' ? decline('No refunds') : note('cancel hotel')));
    await note('book hotel');
    if (ending === 'wait') await wf.sleep('1 hour');
    if (ending !== 'succeed') await decline('No cars');
    return 'booked';
  });
}

/** One branch takes a further step while the failure of the other is being undone. */
export function branchingBooking() {
  return wf.Saga.run((saga) => {
    const flight = async () => {
      saga.addCompensation(() => remote.hold('cancel flight'));
      await remote.decline('No flights');
    };
    const hotel = async () => {
      await signalled('book hotel');
      saga.addCompensation(() => remote.note('cancel hotel'));
      await remote.note('book hotel');
    };
    return Promise.all([flight(), hotel()]);
  });
}

export async function manyEvents(count: number) {
  let sum = 0;
  for (let index = 0; index < count; index++) sum += wf.sideEffect(() => index);
  wf.setHandler(wf.defineQuery('sum'), () => sum as never);
  await signalled('finish');
  return sum;
}

export async function drawsAroundSignal() {
  const before = wf.uuid4();
  await remote.note('before');
  await signalled('finish');
  return { before, after: wf.uuid4() };
}
