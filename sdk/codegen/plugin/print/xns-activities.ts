// x_perdure_client.ts, last part: the activities that make cross-namespace calls.
import type { ServiceModel } from '../model.ts';
import { clientName, RUNTIME, tableOf } from './names.ts';
import { call, type Output } from './output.ts';

export function printXnsActivities(out: Output, service: ServiceModel): void {
  if (!out.parameters.enableXns) return;
  const doc = "For the `activities` of a calling workflow's worker. `client` is of the target's namespace, or a fake.";
  out.declareFunction(
    { name: `${service.key}XnsActivities`, origin: service.desc, doc },
    { client: `Partial<${clientName(service)}>`, 'options?': out.type('XnsActivitiesOptions', RUNTIME.client) },
    out.type('UntypedActivities', 'perdure/common'),
    call(out.value('xnsActivities', RUNTIME.client), tableOf(out, service), 'client', 'options'),
  );
}
