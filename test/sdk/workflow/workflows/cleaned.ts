import { sleep } from 'perdure/workflow';
import { remote, signalled } from './shared.ts';

export async function order() {
  await sleep(1);
  await remote.note('charged');
  await signalled('finish');
  return 'with receipt';
}
