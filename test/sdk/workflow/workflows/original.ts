import * as wf from 'perdure/workflow';
import { local, remote, signalled } from './shared.ts';

export async function order() {
  await remote.note('charged');
  await signalled('finish');
  return 'original';
}

export async function varied() {
  wf.setHandler(wf.defineUpdate<string>('ask'), () => local.echo('answer'));
  await Promise.all([remote.echo(wf.sideEffect(() => 1)), wf.sleep(1), signalled('finish')]);
  await wf.startChild(order, { workflowId: wf.uuid4() });
}
