import * as wf from 'perdure/workflow';

type Activities = { echo(text: string): Promise<string>; flaky(): Promise<void>; refuse(): Promise<void> };
const remote = wf.proxyActivities<Activities>({ startToCloseTimeout: '1m', retry: { initialInterval: 1 } });
const local = wf.proxyLocalActivities<Activities>({ startToCloseTimeout: '1m' });

export async function tour(isContinued = false): Promise<void> {
  if (isContinued) return void (await remote.flaky());
  let isDone = false;
  wf.setHandler(wf.defineQuery('isDone'), () => isDone);
  wf.setHandler(wf.defineUpdate('ask'), () => remote.echo('update'));
  wf.setHandler(wf.defineSignal('finish'), () => {
    isDone = true;
  });
  await local.echo('local');
  const child = await wf.startChild(waiter);
  await child.signal('finish');
  await child.result();
  await wf.condition(() => isDone);
  await wf.continueAsNew(true);
}

export async function waiter(): Promise<void> {
  await wf.signalChannel('finish').receive();
}

export async function echo(): Promise<string> {
  return remote.echo('hello');
}

export async function refused(): Promise<void> {
  await remote.refuse();
}

export async function buggy(): Promise<void> {
  throw new RangeError('a bug');
}

export async function listedError(): Promise<void> {
  throw new RangeError('listed');
}

export async function forgetful(): Promise<void> {
  void remote.refuse();
  await wf.sleep('1h');
}

/** Notes at which microtask each step ends, and a random number: the first things that an interceptor could change. */
export async function sensitive(): Promise<string[]> {
  const notes: string[] = [];
  let isDone = false;
  wf.setHandler(wf.defineSignal('finish'), () => {
    isDone = true;
  });
  let ticks = 0;
  const countTicks = async () => {
    for (let left = 30; left > 0; left--) ticks = (await ticks) + 1;
  };
  const cancelledAtOnce = (start: () => Promise<unknown>) =>
    wf.CancellationScope.cancellable(() => {
      wf.CancellationScope.current().cancel();
      return start();
    });
  const steps = {
    activity: () => remote.echo('a'),
    local: () => local.echo('b'),
    child: () => wf.executeChild(echo),
    signal: () => wf.getExternalWorkflowHandle('nobody').signal('x'),
  };
  for (const [name, start] of Object.entries(steps)) {
    await Promise.all([countTicks(), cancelledAtOnce(start).catch(() => notes.push(`${name} at ${ticks}`))]);
  }
  await remote.echo('before');
  notes.push(wf.uuid4());
  wf.setHandler(wf.defineQuery('notes'), () => notes);
  await wf.condition(() => isDone);
  await remote.echo('after');
  return notes;
}
