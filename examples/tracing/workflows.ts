import { executeChild, proxyActivities } from 'perdure/workflow';

export interface Shop {
  charge(): Promise<void>;
  ship(): Promise<void>;
}

const { charge, ship } = proxyActivities<Shop>({ startToCloseTimeout: '1 minute' });

export async function checkout(): Promise<void> {
  await charge();
  await executeChild(delivery);
}

export async function delivery(): Promise<void> {
  await ship();
}
