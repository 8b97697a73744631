import {
  type ActivityOptions,
  type LocalActivityOptions,
  scheduleActivity,
  scheduleLocalActivity,
} from '../../workflow/index.ts';
import { overlay } from '../common/options.ts';
import type { Activity } from '../common/service.ts';

type Call = (...args: unknown[]) => Promise<unknown>;

export function activityCall({ name, spec, input, output }: Activity): Call {
  return async (...args) => {
    const [request, given] = input.take(args);
    const options = overlay(spec.options ?? {}, given as ActivityOptions | undefined);
    return output.decode(await scheduleActivity(name, input.toArguments(request), options));
  };
}

/** The schema's other options concern queues and heartbeats, which a local activity does without. */
export function localActivityCall({ name, spec, input, output }: Activity): Call {
  const { retry, startToCloseTimeout, scheduleToCloseTimeout } = spec.options ?? {};
  const defaults: ActivityOptions = { retry, startToCloseTimeout, scheduleToCloseTimeout };
  return async (...args) => {
    const [request, given] = input.take(args);
    const options = overlay(defaults, given as LocalActivityOptions | undefined);
    return output.decode(await scheduleLocalActivity(name, input.toArguments(request), options));
  };
}
