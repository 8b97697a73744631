import type {
  HandlerUnfinishedPolicy,
  QueryDefinition,
  SignalDefinition,
  UpdateDefinition,
} from '../common/definitions.ts';
import { describeValue } from '../common/describe-value.ts';
import type { Untyped } from '../common/untyped.ts';
import { currentRun, writableRun } from './runtime/frames.ts';

export interface QueryHandlerOptions {
  /** Shown by UIs that list a workflow's handlers. */
  description?: string;
}

export interface SignalHandlerOptions extends QueryHandlerOptions {
  /** Whether to warn if the workflow ends while the handler runs. Default: `WARN_AND_ABANDON`. */
  unfinishedPolicy?: HandlerUnfinishedPolicy;
}

export interface UpdateHandlerOptions<Args extends Untyped[]> extends SignalHandlerOptions {
  /** Throws to turn the update away, which leaves nothing in history. It must change nothing, and cannot wait. */
  validator?: (...args: Args) => void;
}

export type DefaultSignalHandler = (signalName: string, ...args: unknown[]) => void | Promise<void>;
export type DefaultQueryHandler = (queryName: string, ...args: unknown[]) => unknown;
export type DefaultUpdateHandler = (updateName: string, ...args: unknown[]) => unknown;

export type Handler = (...args: Untyped[]) => unknown;
export type Registration = UpdateHandlerOptions<Untyped[]> & { readonly handler: Handler };

const KINDS = { signal: 'signals', query: 'queries', update: 'updates' } as const;
const RESERVED_NAME = /^(__temporal_|__stack_trace$|__enhanced_stack_trace$)/;

/**
 * Sets the handler of a signal, query or update, or with `undefined` removes it.
 * Signals that came before their handler are handed to it now, in order.
 */
export function setHandler<Args extends Untyped[]>(
  signal: SignalDefinition<Args>,
  handler: NoInfer<(...args: Args) => void | Promise<void>> | undefined,
  options?: SignalHandlerOptions,
): void;
export function setHandler<Result, Args extends Untyped[]>(
  query: QueryDefinition<Result, Args>,
  handler: NoInfer<(...args: Args) => Result> | undefined,
  options?: QueryHandlerOptions,
): void;
export function setHandler<Result, Args extends Untyped[]>(
  update: UpdateDefinition<Result, Args>,
  handler: NoInfer<(...args: Args) => Result | Promise<Result>> | undefined,
  options?: NoInfer<UpdateHandlerOptions<Args>>,
): void;
export function setHandler(signalName: string, handler: Handler | undefined, options?: SignalHandlerOptions): void;
export function setHandler(
  definition: { type: keyof typeof KINDS; name: string } | string,
  handler: Handler | undefined,
  options?: UpdateHandlerOptions<Untyped[]>,
): void {
  const run = writableRun('setHandler');
  const { type, name } =
    typeof definition === 'string' ? { type: 'signal' as const, name: definition } : (definition ?? {});
  if (!Object.hasOwn(KINDS, type)) {
    throw new TypeError(
      `setHandler got ${describeValue(definition)}. Pass what defineSignal, defineQuery or defineUpdate returned.`,
    );
  }
  if (isReservedName(name)) throw new TypeError(`The ${type} name "${name}" is reserved. Choose another.`);
  run[KINDS[type]].setHandler(name, checked(handler) && { ...options, handler: handler as Handler });
}

/** Takes the signals that have no handler of their own. */
export function setDefaultSignalHandler(handler: DefaultSignalHandler | undefined): void {
  writableRun('setDefaultSignalHandler').signals.setDefault(checked(handler));
}

export function setDefaultQueryHandler(handler: DefaultQueryHandler | undefined): void {
  writableRun('setDefaultQueryHandler').queries.setDefault(checked(handler));
}

export function setDefaultUpdateHandler(handler: DefaultUpdateHandler | undefined): void {
  writableRun('setDefaultUpdateHandler').updates.setDefault(checked(handler));
}

/** Whether no signal or update handler is running. `await condition(allHandlersFinished)` lets them end first. */
export function allHandlersFinished(): boolean {
  const { signals, updates } = currentRun('allHandlersFinished');
  return signals.running.size + updates.running.size === 0;
}

export function isReservedName(name: string): boolean {
  return RESERVED_NAME.test(name);
}

function checked(handler: Handler | undefined): Handler | undefined {
  if (handler === undefined || handler === null) return undefined;
  if (typeof handler === 'function') return handler;
  throw new TypeError(`A handler must be a function, or undefined to remove it, but is ${describeValue(handler)}.`);
}
