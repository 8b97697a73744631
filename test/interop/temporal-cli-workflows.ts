import { condition, defineQuery, defineSignal, defineUpdate, proxyActivities, setHandler } from '@temporalio/workflow';

export async function greet(name: string): Promise<string> {
  return `Hello, ${name}`;
}

/** Waits for an activity that no worker takes. */
export async function payment(): Promise<void> {
  await proxyActivities<{ charge(): Promise<void> }>({ taskQueue: 'nobody', startToCloseTimeout: '1m' }).charge();
}

/** Sums what is added to it, until it is told to close. */
export async function basket(): Promise<string> {
  let total = 0;
  let isClosed = false;
  const add = (amount: number): number => {
    total += amount;
    return total;
  };
  setHandler(defineSignal<[number]>('add'), (amount) => void add(amount));
  setHandler(defineUpdate<number, [number]>('addAndTell'), add);
  setHandler(defineQuery('total'), () => total);
  setHandler(defineSignal('close'), () => {
    isClosed = true;
  });
  await condition(() => isClosed);
  return `Closed at ${total}`;
}
