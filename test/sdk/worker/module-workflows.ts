import { proxyActivities } from 'perdure/workflow';

const { wrap } = proxyActivities({ startToCloseTimeout: '5m' });

export function wrapGift(gift: string) {
  return wrap(gift);
}
