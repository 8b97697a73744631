import * as wf from 'perdure/workflow';
import { root } from './converters.ts';
import { local, remote } from './shared.ts';

export async function nextDay(date: Date) {
  const copies = [await remote.echo(date), await local.echo(date), wf.sideEffect(() => date)];
  await wf.sleep(1);
  return copies.map((copy) => new Date(copy.getTime() + 86_400_000));
}

export async function restock(item: { name: string; count: number }) {
  const Item = root.lookupType('Item');
  const copy = await remote.echo(item);
  await wf.sleep(1);
  return copy instanceof Item.ctor && Item.create({ name: copy.name, count: copy.count + 1 });
}

/** Sends the secret down every path that a payload can take. */
export async function confides(secret: string, isFirstRun: boolean): Promise<unknown> {
  if (isFirstRun) return wf.continueAsNew<typeof confides>(secret, false);
  wf.setHandler(wf.defineQuery<string, [string]>('repeat'), (text) => text);
  wf.setHandler(wf.defineUpdate<string, [string]>('repeat'), (text) => {
    if (text !== secret) throw wf.ApplicationFailure.create({ message: secret });
    return text;
  });
  wf.patched('privacy');
  wf.upsertMemo({ upserted: secret });
  const child = await wf.startChild(betrays, { args: [secret], memo: { secret }, staticSummary: secret });
  await child.signal('tell', secret);
  const copies = await Promise.all([
    remote.echo.executeWithOptions({ summary: secret }, [secret]),
    local.echo(secret),
    wf.sideEffect(() => secret),
    remote.decline(secret).catch(wf.rootCause),
    local.decline(secret).catch(wf.rootCause),
    child.result().catch(wf.rootCause),
    wf.signalChannel('tell').receive(),
    wf.workflowInfo().memo?.secret,
  ]);
  await wf.sleep(1, { summary: secret });
  return copies;
}

export async function betrays(secret: string) {
  const told = await wf.signalChannel<string>('tell').receive();
  throw wf.ApplicationFailure.create({ message: told, details: [secret] });
}

export async function blurts(secret: string) {
  throw new Error(secret);
}
