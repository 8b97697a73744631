import * as wf from 'perdure/workflow';
import { local, remote, signalled } from './shared.ts';

export async function callsOut(isFirstRun: boolean): Promise<unknown> {
  if (isFirstRun) return wf.continueAsNew<typeof callsOut>(false);
  await wf.sleep('1 hour');
  wf.log.info('Awake');
  const echoes = [await remote.echo('remote'), await local.echo('local')];
  const child = await wf.startChild(listens);
  await child.signal('finish');
  return { echoes, child: await child.result() };
}

export async function listens() {
  wf.setHandler(wf.defineQuery<string, [string]>('repeat'), (text) => text);
  wf.setHandler(wf.defineUpdate<string, [string]>('repeat'), (text) => text, { validator() {} });
  await signalled('finish');
  return 'done';
}
