// Workflows that call the Freight service in another namespace.
import {
  failureTypeOf,
  findApplicationFailure,
  isNonRetryable,
  type XnsOptions,
  type XnsWorkflowOptions,
} from 'perdure/codegen/workflow';
import { defineSignal, setHandler, sleep, Trigger } from 'perdure/workflow';
import { Freight } from '../generated/freight/v1/freight_perdure_workflow.ts';

const { xns } = Freight;

/** Resolves when the test sends the signal `go`. */
function go(): Trigger<void> {
  const trigger = new Trigger<void>();
  setHandler(defineSignal('go'), () => trigger.resolve());
  return trigger;
}

async function outcomeOf(call: Promise<unknown>): Promise<unknown> {
  try {
    return await call;
  } catch (error) {
    const { message, details } = findApplicationFailure(error) ?? {};
    return { type: failureTypeOf(error), isNonRetryable: isNonRetryable(error), message, details };
  }
}

export function quote(name: string, fate = '', options: XnsWorkflowOptions = {}): Promise<unknown> {
  return outcomeOf(xns.quote({ name, fate }, options).then(({ labels }) => labels));
}

export function quoteVia(name: string, prefix: string): Promise<unknown> {
  const renamed = xns.withFilter((type) => prefix && prefix + type);
  return outcomeOf(renamed.quote({ name }).then(({ labels }) => labels));
}

export async function ship(name: string, options: XnsWorkflowOptions = {}): Promise<string[]> {
  return (await xns.ship({ name }, options)).labels;
}

export async function quoteLater(name: string): Promise<string[]> {
  const run = await xns.startQuote({ name });
  await sleep(50);
  return [run.workflowId, ...(await run.result()).labels];
}

export async function signalRun(name: string): Promise<string[]> {
  const run = await xns.startShip({ name });
  for (const label of ['tea', 'rice']) await run.load({ label });
  await run.ring({ reason: 'fog' });
  await run.depart();
  return (await run.result()).labels;
}

export async function queryRun(name: string): Promise<string[][]> {
  const run = await xns.startShip({ name });
  const before = await run.loaded();
  await run.load({ label: 'tea' });
  const after = await run.loaded();
  await run.depart();
  await run.result();
  return [before.labels, after.labels];
}

export async function updateRun(name: string): Promise<unknown[]> {
  const run = await xns.startShip({ name });
  const first = await run.weigh({ label: 'tea', tons: 0.75 });
  const rejected = await outcomeOf(run.weigh({ label: 'air' }));
  const pending = await run.startWeigh({ label: 'rice', tons: 1 });
  const second = await pending.result();
  await run.depart();
  return [first.tons, rejected, pending.updateId, second.tons, (await run.result()).labels];
}

export async function byId(workflowId: string): Promise<unknown[]> {
  await xns.load(workflowId, { label: 'tea' });
  const { tons } = await xns.weigh({ workflowId }, { label: 'rice', tons: 2 }, { updateId: 'mine' });
  const { labels } = await xns.loaded(workflowId);
  await xns.depart(workflowId);
  return [tons, labels, (await xns.getShip(workflowId).result()).labels];
}

export async function load(workflowId: string, labels: string[]): Promise<void> {
  for (const label of labels) await xns.load(workflowId, { label });
}

export async function weigh(workflowId: string, label: string, options: XnsOptions = {}): Promise<number> {
  return (await xns.weigh(workflowId, { label, tons: 3 }, options)).tons;
}

export async function cancelById(workflowId: string, options: XnsOptions = {}): Promise<unknown> {
  return outcomeOf(xns.cancelWorkflow(workflowId, options));
}

export async function detach(name: string, next: 'leave' | 'await' | 'cancel'): Promise<string[]> {
  const run = await xns.startShip({ name }, { detached: true, parentClosePolicy: 'TERMINATE' });
  if (next === 'cancel') await run.cancel();
  if (next !== 'await') return [];
  await run.load({ label: 'tea' });
  await run.depart();
  return (await run.result()).labels;
}

export async function withSignal(name: string): Promise<string[]> {
  const run = await xns.startShipWithLoad({ name }, { label: 'first' });
  await go();
  await run.depart();
  return (await run.result()).labels;
}

export async function withUpdate(name: string, options: XnsWorkflowOptions = {}): Promise<unknown[]> {
  const { result, run } = await xns.shipWithWeigh({ name }, { label: 'first', tons: 0.5 }, options);
  await run.depart();
  return [result.tons, (await run.result()).labels];
}

export async function startWith(kind: 'signal' | 'update', name: string): Promise<unknown> {
  const crate = { label: 'first', tons: 0.5 };
  if (kind === 'signal') return (await xns.shipWithLoad({ name }, crate)).labels;
  return (await xns.shipWithWeigh({ name }, crate)).result.tons;
}

export async function withRejectedUpdate(name: string, tons = 0): Promise<unknown[]> {
  const { update, run } = await xns.startShipWithWeigh({ name }, { label: 'air', tons });
  const rejected = await outcomeOf(update.result());
  await run.depart();
  return [rejected, (await run.result()).labels];
}

export async function withRefusedStart(options: XnsWorkflowOptions): Promise<unknown> {
  const { run } = await xns.startShipWithWeigh({ name: 'any' }, { label: 'any', tons: 1 }, options);
  return outcomeOf(run.result());
}

export async function cancelSlowUpdate(name: string): Promise<void> {
  const { run } = await xns.startShipWithWeigh(
    { name },
    { label: 'last', tons: 1 },
    { parentClosePolicy: 'TERMINATE' },
  );
  await go();
  await run.cancel();
}

/** Starts a workflow that waits for ever, and cancels the call at `go`. */
export async function watch(kind: 'quote' | 'guard' | 'escort', options: XnsWorkflowOptions): Promise<void> {
  const starts = {
    quote: () => xns.startQuote({ fate: 'wait' }, options),
    guard: () => xns.startGuard(options),
    escort: () => xns.startEscort(options),
  };
  const run = await starts[kind]();
  await go();
  await run.cancel();
}

/** What a start that nobody awaits throws at once. */
export async function refusal(options: XnsWorkflowOptions): Promise<string> {
  return xns.startGuard(options).then(
    () => 'started',
    (error: Error) => error.message,
  );
}
