import { remote, signalled } from './shared.ts';

export async function order() {
  await remote.echo('charged');
  await signalled('finish');
  return 'changed';
}
