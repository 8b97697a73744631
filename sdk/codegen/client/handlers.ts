// Queries, signals and updates, sent through an untyped handle.
import type { Message } from '@bufbuild/protobuf';
import type { WorkflowHandle, WorkflowUpdateHandle } from '../../client/index.ts';
import { memberNames } from '../common/members.ts';
import { idOf } from '../common/options.ts';
import type { Handler, Update } from '../common/service.ts';
import { IN_CLIENT } from './place.ts';
import type { StartUpdateOptions, UpdateHandle } from './types.ts';

type Call = (handle: WorkflowHandle, args: readonly unknown[]) => unknown;

interface Handlers {
  readonly queries: readonly Handler[];
  readonly signals: readonly Handler[];
  readonly updates: readonly Update[];
}

/** By the name of each member, what it does. A client finds the handle from an argument, and a run has its own. */
export function handlerCalls({ queries, signals, updates }: Handlers): [member: string, call: Call][] {
  return [
    ...queries.map((query): [string, Call] => [query.key, (handle, args) => ask(query, handle, args)]),
    ...signals.map((signal): [string, Call] => [signal.key, (handle, args) => send(signal, handle, args)]),
    ...updates.flatMap((update): [string, Call][] => [
      [update.key, async (handle, args) => (await startUpdate(update, handle, args, 'COMPLETED')).result()],
      [memberNames.start(update.key), (handle, args) => startUpdate(update, handle, args)],
      [memberNames.get(update.key), (handle, [id]) => typedUpdate(update, handle.getUpdateHandle(id as string))],
    ]),
  ];
}

async function ask(query: Handler, handle: WorkflowHandle, [request]: readonly unknown[]): Promise<unknown> {
  return query.output.decode(await handle.query(query.name, ...query.input.toArguments(request)));
}

async function send(signal: Handler, handle: WorkflowHandle, [request]: readonly unknown[]): Promise<void> {
  await handle.signal(signal.name, ...signal.input.toArguments(request));
}

async function startUpdate(
  update: Update,
  handle: WorkflowHandle,
  args: readonly unknown[],
  stage?: 'COMPLETED',
): Promise<UpdateHandle<unknown>> {
  const [request, given] = update.input.take(args);
  const options = updateOptions(update, request, given as StartUpdateOptions | undefined, stage);
  return typedUpdate(update, await handle.startUpdate(update.name, options));
}

export function updateOptions(
  update: Update,
  request: Message | undefined,
  given: StartUpdateOptions | undefined,
  stage: 'COMPLETED' | undefined,
): { args: unknown[]; updateId: string; waitForStage: 'ACCEPTED' } {
  const waitForStage = stage ?? given?.waitForStage ?? update.spec.waitForStage ?? 'ACCEPTED';
  return {
    args: update.input.toArguments(request),
    updateId: given?.updateId ?? idOf(update, request, IN_CLIENT),
    // The client honours both stages, though its types, which are those of Temporal's, name one.
    waitForStage: waitForStage as 'ACCEPTED',
  };
}

export function typedUpdate(update: Update, handle: WorkflowUpdateHandle<unknown>): UpdateHandle<unknown> {
  return {
    updateId: handle.updateId,
    workflowId: handle.workflowId,
    runId: handle.workflowRunId,
    result: async () => update.output.decode(await handle.result()),
  };
}
