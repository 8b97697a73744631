// Both workers bundle this very file. Perdure's bundler reads the official import as its own.
import { condition, defineSignal, proxyActivities, setHandler } from '@temporalio/workflow';
import type * as activities from './activities.ts';

const { greet } = proxyActivities<typeof activities>({ startToCloseTimeout: '1 minute' });
const approve = defineSignal<[string]>('approve');

/** Ends in its first task. */
export async function echo(text: string): Promise<string> {
  return text;
}

export async function oneActivity(name: string): Promise<string> {
  return greet(name);
}

export async function awaitApproval(order: string): Promise<string> {
  let approver: string | undefined;
  setHandler(approve, (name) => {
    approver = name;
  });
  await condition(() => approver !== undefined, '1 day');
  return `${order} approved by ${approver}`;
}

/** Returns how many of its activities gave the right answer. */
export async function manySteps(steps: number): Promise<number> {
  let right = 0;
  for (let step = 0; step < steps; step++) {
    if ((await greet(`step ${step}`)) === `Hello, step ${step}`) right++;
  }
  return right;
}
