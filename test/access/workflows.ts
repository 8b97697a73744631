import { proxyActivities } from '@temporalio/workflow';

const { compose } = proxyActivities<{ compose(name: string): Promise<string> }>({ startToCloseTimeout: '1m' });

export function greet(name: string): Promise<string> {
  return compose(name);
}
