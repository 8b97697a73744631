import { signalled } from './shared.ts';

export async function order() {
  await signalled('finish');
}
