// Calls a member of the generated client, and words the outcome.
import { type Client, WorkflowUpdateFailedError } from '../../client/index.ts';
import { clientClass, type UpdateHandle, type WorkflowRun } from '../client/index.ts';
import { memberNames } from '../common/members.ts';
import type { Method, Service } from '../common/service.ts';

export interface Callee extends Method {
  readonly kind: 'workflow' | 'query' | 'signal' | 'update';
}

interface Call {
  readonly service: Service;
  readonly method: Callee;
  /** That of a with-start command. */
  readonly handler: Callee | undefined;
  /** As the member takes them. Those of a workflow end with its options. */
  readonly args: readonly unknown[];
  readonly isDetached: boolean;
}

/** Whatever stage the schema waits for: to detach is not to wait. */
const ONCE_ACCEPTED = { waitForStage: 'ACCEPTED' } as const;

export async function makeCall(
  client: Client,
  { service, method, handler, args, isDetached }: Call,
): Promise<string[]> {
  const typed = new (clientClass(service))(client);
  const invoke = <Result>(member: string, given = args): Promise<Result> => Reflect.get(typed, member)(...given);
  const key = handler === undefined ? method.key : memberNames.withStart(method.key, handler.key);

  if (!isDetached) {
    if (handler?.kind === 'update') return resultLines(handler, (await invoke<{ result: unknown }>(key)).result);
    const result = await invoke(key);
    return method.kind === 'signal' ? ['success'] : resultLines(method, result);
  }
  const start = memberNames.start(key);
  if (method.kind === 'update') return updateLines(client, await invoke(start, [...args, ONCE_ACCEPTED]));
  if (handler?.kind !== 'update') return idLines(await invoke<WorkflowRun<unknown>>(start));
  const options = { ...(args.at(-1) as object), ...ONCE_ACCEPTED };
  const { update } = await invoke<{ update: UpdateHandle<unknown> }>(start, args.with(-1, options));
  return updateLines(client, update);
}

function resultLines({ output }: Method, result: unknown): string[] {
  return output.schema === undefined ? [] : JSON.stringify(output.toJson(result), null, 2).split('\n');
}

function idLines({ workflowId, runId = '' }: WorkflowRun<unknown> | UpdateHandle<unknown>): string[] {
  return ['success', `workflow id: ${workflowId}`, `run id: ${runId}`];
}

async function updateLines(client: Client, update: UpdateHandle<unknown>): Promise<string[]> {
  try {
    // A rejection comes with the handle, and is no success. The signal stops the wait for any other outcome.
    await client.withAbortSignal(AbortSignal.abort(), () => update.result());
  } catch (error) {
    if (error instanceof WorkflowUpdateFailedError) throw error;
  }
  return [...idLines(update), `update id: ${update.updateId}`];
}
