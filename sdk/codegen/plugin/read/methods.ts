// Queries, signals, updates and activities.
import { type DescMethod, getOption } from '@bufbuild/protobuf';
import * as temporal from '../../../../proto/generated/options/temporal/v1/temporal_pb.ts';
import type { ActivitySpec, HandlerSpec, UpdateSpec } from '../../common/spec.ts';
import type { Context, MethodModel } from '../model.ts';
import { activityOptionsOf } from './defaults.ts';
import { Expressions } from './expressions.ts';
import { keyOf } from './keys.ts';
import { methodSpec } from './kinds.ts';
import { unlessBlank, Values } from './values.ts';

export function readHandler(
  desc: DescMethod,
  kind: 'query' | 'signal',
  { parameters, problems }: Context,
): MethodModel<HandlerSpec> {
  const options = kind === 'query' ? getOption(desc, temporal.query) : getOption(desc, temporal.signal);
  const { name, input, output } = methodSpec(desc, options.name);
  const xns = parameters.enableXns ? new Values(desc, problems).xns(options.xns) : undefined;
  // A signal that is also an activity has the activity's output.
  const spec = { name, input, output: kind === 'signal' ? undefined : output, xns };
  return { desc, kind, key: keyOf(desc, kind), spec, cli: options.cli };
}

export function readUpdate(desc: DescMethod, { parameters, problems }: Context): MethodModel<UpdateSpec> {
  const options = getOption(desc, temporal.update);
  const stage = options.waitForStage || options.waitPolicy;
  const spec: UpdateSpec = {
    ...methodSpec(desc, options.name),
    id: new Expressions(desc, problems).template(options.id),
    waitForStage: stage === temporal.WaitPolicy.COMPLETED ? 'COMPLETED' : undefined,
    xns: parameters.enableXns ? new Values(desc, problems).xns(options.xns) : undefined,
  };
  return { desc, kind: 'update', key: keyOf(desc, 'update'), spec, cli: options.cli };
}

export function readActivity(desc: DescMethod, { problems }: Context): MethodModel<ActivitySpec> {
  const given = activityOptionsOf(desc);
  const values = new Values(desc, problems);
  const options = {
    ...values.activity(given),
    cancellationType: given.waitForCancellation ? ('WAIT_CANCELLATION_COMPLETED' as const) : undefined,
    priority: values.priority(given.priority),
  };
  if (options.startToCloseTimeout === undefined && options.scheduleToCloseTimeout === undefined) {
    problems.warn(
      desc,
      'It has no start_to_close_timeout or schedule_to_close_timeout. Set one, or every call must give its own.',
    );
  }
  const spec = { ...methodSpec(desc, given.name), options: unlessBlank(options) };
  return { desc, kind: 'activity', key: keyOf(desc, 'activity'), spec, cli: undefined };
}
