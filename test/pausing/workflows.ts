// Runs on both SDKs: Perdure's bundler reads these imports as its own.
import {
  condition,
  defineSignal,
  proxyActivities,
  proxyLocalActivities,
  setHandler,
  sleep,
} from '@temporalio/workflow';

type Activities = { step(name: string): Promise<string> };

const remote = proxyActivities<Activities>({ startToCloseTimeout: '1m' });
const local = proxyLocalActivities<Activities>({ startToCloseTimeout: '1m' });

export async function order(): Promise<string[]> {
  let isApproved = false;
  setHandler(defineSignal('approve'), () => {
    isApproved = true;
  });
  const [charged] = await Promise.all([remote.step('charge'), sleep(100)]);
  await condition(() => isApproved);
  return [charged, await remote.step('ship')];
}

export async function localOrder(): Promise<string[]> {
  return [await local.step('reserve'), await local.step('charge'), await local.step('ship')];
}
