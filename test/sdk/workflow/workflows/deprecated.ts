import { deprecatePatch, sleep } from 'perdure/workflow';
import { remote, signalled } from './shared.ts';

export async function order() {
  deprecatePatch('pause');
  await sleep(1);
  await remote.note('charged');
  await signalled('finish');
  deprecatePatch('receipt');
  return 'with receipt';
}
