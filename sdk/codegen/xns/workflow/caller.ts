// Schedules the cross-namespace activities of one service.
import type { DescMessage, MessageInitShape } from '@bufbuild/protobuf';
import { durationFromMs } from '@bufbuild/protobuf/wkt';
import { type ActivityOptions, ApplicationFailure, scheduleActivity } from '../../../workflow/index.ts';
import type { Method, Service } from '../../common/service.ts';
import { readTarget, type WorkflowTarget } from '../../common/types.ts';
import { envelopeCodec } from '../envelopes.ts';
import { REFUSALS } from '../failures.ts';
import { cancelType, filtered, type XnsFilter } from '../names.ts';
import { activityOptions, type CallOptions } from './options.ts';
import type { XnsOptions } from './types.ts';

export interface Request<Schema extends DescMessage> {
  readonly activityType: string;
  readonly schema: Schema;
  readonly fields: MessageInitShape<Schema>;
  /** Whose result comes back. */
  readonly method: Method;
  /** The other half of a with-start call. */
  readonly alongside?: Method;
  readonly options: CallOptions;
}

export class Caller {
  constructor(
    private readonly service: Service,
    private readonly filter: XnsFilter | undefined,
  ) {}

  /** Throws at once what is wrong with the request, so that a call which nobody awaits cannot hide it. */
  send<Schema extends DescMessage>(request: Request<Schema>): Promise<unknown> {
    const { activityType, schema, fields, method, alongside, options } = request;
    const codec = envelopeCodec(schema, this.service, alongside ? [method, alongside] : [method]);
    const args = codec.toArguments({ ...fields, heartbeatInterval: durationFromMs(options.heartbeatIntervalMs) });
    return this.#schedule(activityType, args, options.activity).then((result) => method.output.decode(result));
  }

  async cancel(target: WorkflowTarget, given: XnsOptions = {}): Promise<void> {
    const { workflowId, runId = '' } = requireTarget(target);
    const options = activityOptions(undefined, given, { startToCloseTimeout: '1 minute' });
    await this.#schedule(cancelType(this.service.name), [workflowId, runId], options);
  }

  #schedule(activityType: string, args: unknown[], options: ActivityOptions): Promise<unknown> {
    const renamed = filtered(this.filter, activityType);
    if (renamed !== '') return scheduleActivity(renamed, args, options);
    const message = `The filter leaves out ${activityType}, so it cannot be called. Have the filter give it a name.`;
    throw ApplicationFailure.nonRetryable(message, REFUSALS.unimplemented);
  }
}

export function requireTarget(target: WorkflowTarget): ReturnType<typeof readTarget> {
  const execution = readTarget(target);
  if (typeof execution.workflowId === 'string' && execution.workflowId !== '') return execution;
  throw new TypeError(`${JSON.stringify(target)} names no workflow. Give its id, or { workflowId, runId }.`);
}
