import { patched, sleep } from 'perdure/workflow';
import { remote, signalled } from './shared.ts';

export async function order() {
  if (patched('pause')) await sleep(1);
  await remote.note('charged');
  await signalled('finish');
  return patched('receipt') ? 'with receipt' : 'original';
}
