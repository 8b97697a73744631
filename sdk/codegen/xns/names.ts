// The types of the cross-namespace activities. Those of the plain calls are their methods' names on the wire.
import type { Referenced, Workflow } from '../common/service.ts';
import type { MethodSpec } from '../common/spec.ts';

/** Gives an activity another type, or with `''` none. A worker and the workflows that call it need the same filter. */
export type XnsFilter = (activityType: string) => string;

export function cancelType(serviceName: string): string {
  return `${serviceName}.CancelWorkflow`;
}

export function getType({ name, spec }: Workflow): string {
  return required(spec.xnsGetName, name);
}

export function withStartType({ name, reference }: Referenced<MethodSpec>): string {
  return required(reference.xnsStartName, name);
}

export function filtered(filter: XnsFilter | undefined, activityType: string): string {
  const renamed: unknown = filter === undefined ? activityType : filter(activityType);
  if (typeof renamed === 'string') return renamed;
  throw new TypeError(`The filter turned ${activityType} into ${renamed}. Return a name, or '' to leave it out.`);
}

function required(activityType: string | undefined, methodName: string): string {
  if (activityType !== undefined) return activityType;
  throw new TypeError(`The table of ${methodName} was generated without enable-xns. Generate all files with it.`);
}
