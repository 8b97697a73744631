import { sleep } from 'perdure/workflow';
import { remote, signalled } from './shared.ts';

export async function order() {
  await remote.note('other arguments are no change');
  void sleep('1 hour');
  await signalled('finish');
}
