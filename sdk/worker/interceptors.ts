import type { Context } from '../activity/context.ts';
import type { ClientInterceptors } from '../client/index.ts';
import type { Headers } from '../common/interceptors.ts';

export interface ActivityExecuteInput {
  readonly args: unknown[];
  readonly headers: Headers;
}

export interface ActivityInboundCallsInterceptor {
  /** Wraps one attempt, inside the activity's context. */
  execute?(input: ActivityExecuteInput, next: (input: ActivityExecuteInput) => Promise<unknown>): Promise<unknown>;
}

export type GetLogAttributesInput = Record<string, unknown>;

export interface ActivityOutboundCallsInterceptor {
  /** Gives the fields of each log entry about the attempt. */
  getLogAttributes?(
    input: GetLogAttributesInput,
    next: (input: GetLogAttributesInput) => Record<string, unknown>,
  ): Record<string, unknown>;
}

export interface ActivityInterceptors {
  inbound?: ActivityInboundCallsInterceptor;
  outbound?: ActivityOutboundCallsInterceptor;
}

/** Called once for each attempt. */
export type ActivityInterceptorsFactory = (context: Context) => ActivityInterceptors;

export type ActivityInboundCallsInterceptorFactory = (context: Context) => ActivityInboundCallsInterceptor;

export interface WorkerInterceptors {
  /** For activities, local ones too. The first is the outermost. */
  activity?: ActivityInterceptorsFactory[];
  /** The older form of `activity`. These come first. */
  activityInbound?: ActivityInboundCallsInterceptorFactory[];
  /** For the client that `getClient` gives to activities. */
  client?: ClientInterceptors;
  /** Paths of modules that export `interceptors`, a function that is called inside each run. */
  workflowModules?: string[];
}

export function activityInterceptorsOf(interceptors: WorkerInterceptors): ActivityInterceptorsFactory[] {
  const { activityInbound = [], activity = [] } = interceptors;
  const inboundOnly = activityInbound.map((create) => (context: Context) => ({ inbound: create(context) }));
  return [...inboundOnly, ...activity];
}
