import { condition, defineSignal, setHandler, sleep } from '@temporalio/workflow';

/** Sleeps once, waits for the signal `finish`, and returns `value`. */
export async function sleeper(value: number, delayMs: number): Promise<number> {
  let mayFinish = false;
  setHandler(defineSignal('finish'), () => {
    mayFinish = true;
  });
  await sleep(delayMs);
  await condition(() => mayFinish);
  return value;
}
