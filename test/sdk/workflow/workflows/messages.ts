import * as wf from 'perdure/workflow';
import { chainOf, local, remote, signalled } from './shared.ts';

const balanceQuery = wf.defineQuery<number>('balance');
const deposit = wf.defineUpdate<number, [number]>('deposit');
const word = wf.defineSignal<[string]>('word');

export async function account() {
  let balance = 0;
  wf.setHandler(balanceQuery, () => balance, { description: 'In cents' });
  wf.setHandler(wf.defineQuery<number, [number]>('times'), (factor) => balance * factor);
  wf.setHandler(wf.defineQuery<unknown>('async'), async () => balance);
  wf.setHandler(
    deposit,
    async (cents) => {
      await remote.note(`${wf.currentUpdateInfo()?.id}: ${cents}`);
      if (cents > 1000) throw wf.ApplicationFailure.create({ message: 'Too much' });
      balance += cents;
      return balance;
    },
    {
      validator(cents) {
        if (cents <= 0) throw new RangeError('Not positive');
      },
    },
  );
  wf.setCurrentDetails('Open');
  await signalled('finish');
  await wf.sleep(1);
  return balance;
}

export async function lateHandlers() {
  const seen: string[] = [];
  await signalled('go');
  wf.setHandler(word, (text) => void seen.push(text));
  seen.push('set');
  wf.setHandler(word, undefined);
  wf.setDefaultSignalHandler((name, ...args) => void seen.push(`${name}(${args})`));
  return seen;
}

export async function defaultHandlers() {
  wf.setDefaultQueryHandler((name, ...args) => `query ${name}(${args})`);
  wf.setDefaultUpdateHandler((name, ...args) => `update ${name}(${args})`);
  await signalled('finish');
}

export async function endsEarly(ending: 'wait' | 'warn' | 'abandon') {
  let hasBegun = false;
  const work = async () => {
    hasBegun = true;
    await remote.hold('handler');
  };
  wf.setHandler(wf.defineSignal('work'), work, ending === 'abandon' ? { unfinishedPolicy: 'ABANDON' } : {});
  await wf.condition(() => hasBegun);
  const wereFinished = wf.allHandlersFinished();
  if (ending === 'wait') await wf.condition(wf.allHandlersFinished);
  return [wereFinished, wf.allHandlersFinished()];
}

export async function failsInHandler() {
  wf.setHandler(word, (message) => {
    throw wf.ApplicationFailure.create({ message });
  });
  await wf.condition(() => false);
}

export async function oneTask() {
  const seen: string[] = [];
  wf.setHandler(word, (text) => void seen.push(text));
  wf.setHandler(wf.defineUpdate<void, [string]>('say'), (text) => void seen.push(text));
  const woken = wf.condition(() => seen.length > 0);
  await wf.proxyLocalActivities({ startToCloseTimeout: '1 minute' }).hold?.('task');
  await woken;
  seen.push('main');
  await wf.sleep(1);
  return seen;
}

export async function opensThenCloses() {
  const seen: string[] = [];
  wf.setHandler(wf.defineQuery<string[]>('seen'), () => seen);
  wf.setHandler(wf.defineUpdate('open'), () => {
    wf.setHandler(wf.defineUpdate('close'), () => void seen.push('closed'));
    seen.push('opened');
  });
  await local.hold('task');
  await wf.condition(() => seen.length === 2 && wf.allHandlersFinished());
  return seen;
}

const TRESPASSES: Record<string, () => unknown> = {
  random: () => [Math.random(), wf.uuid4()],
  sleep: () => wf.sleep(1),
  activity: () => remote.note('never'),
  memo: () => wf.upsertMemo({ touched: true }),
  channel: () => wf.signalChannel(word).tryReceive(),
};

export async function guarded() {
  const trespass = (name: string) => void TRESPASSES[name]?.();
  wf.setHandler(wf.defineQuery<void, [string]>('try'), trespass);
  wf.setHandler(wf.defineUpdate<void, [string]>('try'), () => {}, { validator: trespass });
  await signalled('finish');
  const draw = wf.uuid4();
  wf.setHandler(wf.defineQuery<string>('draw'), () => draw);
  return draw;
}

export async function guardedAfterAwait() {
  const finished = signalled('finish');
  const trespassLater = async () => {
    await finished;
    wf.uuid4();
    await remote.note('never');
  };
  wf.setHandler(wf.defineQuery<unknown>('try'), trespassLater);
  wf.setHandler(wf.defineUpdate('try'), () => {}, { validator: trespassLater });
  await finished;
  await wf.sleep(1);
  const draw = wf.uuid4();
  wf.setHandler(wf.defineQuery<string>('draw'), () => draw);
  return draw;
}

export async function readsChannel() {
  const words = wf.signalChannel(word);
  const empty = await wf.CancellationScope.withTimeout(1, () => words.receive()).catch(chainOf);
  await remote.note('reading');
  await signalled('go');
  const { size } = words;
  const read = [await words.receive(), words.tryReceive()];
  for await (const text of words) {
    if (text === 'stop') break;
    read.push(text);
  }
  return { empty, size, read, rest: words.drain(), none: words.tryReceive() ?? null };
}

export async function selects(count: number) {
  const [left, right] = [wf.signalChannel<number>('left'), wf.signalChannel<number>('right')];
  const seen: string[] = [];
  const first = await wf.select({ left, right, timeout: wf.sleep(1) });
  const failure = await wf.select({ left, failed: remote.decline('No') }).catch(chainOf);
  await remote.note('selecting');
  await signalled('go');
  const deadline = wf.sleep('1 hour');
  while (seen.length < count) {
    const { key, value } = await wf.select({ left, right, deadline });
    seen.push(`${key} ${value}`);
  }
  return { first: first.key, failure, seen };
}

export async function sharesChannel(count: number) {
  const jobs = wf.signalChannel<number>('job');
  const taken: number[] = [];
  const consume = async (take: () => Promise<number>) => {
    while (true) taken.push(await take());
  };
  void consume(() => jobs.receive());
  void consume(async () => (await wf.select({ jobs })).value);
  await wf.condition(() => taken.length >= count);
  return taken;
}

export async function takesTurns(count: number) {
  const mutex = new wf.Mutex();
  const seen: string[] = [];
  const release = await mutex.acquire();
  const gaveUp = wf.CancellationScope.withTimeout(1, () => mutex.acquire()).catch(chainOf);
  wf.setHandler(word, (text) =>
    mutex
      .runExclusive(async () => {
        seen.push(`${text} in`);
        await remote.echo(text);
        seen.push(`${text} out`);
        if (text === 'b') throw new Error('A failure frees the lock too');
      })
      .catch(() => {}),
  );
  const waited = await gaveUp;
  release();
  release();
  await wf.condition(() => seen.length === 2 * count && wf.allHandlersFinished());
  return { waited, seen, isLocked: mutex.isLocked };
}
