import { byKey } from '../common/members.ts';
import type { Service } from '../common/service.ts';
import type { WorkflowTarget } from '../common/types.ts';
import { activityCall, localActivityCall } from './activities.ts';
import { childMembers, externalRun } from './children.ts';
import { type Code, channelOf, handleQuery, handleUpdate } from './handlers.ts';

/** All that workflow code can do with a service. Called by generated code, which declares the members. */
export function workflowHelpers<Helpers>(service: Service, xns?: object): Helpers {
  const helpers = {
    xns,
    activities: byKey(service.activities, activityCall),
    localActivities: byKey(service.activities, localActivityCall),
    children: Object.assign({}, ...service.workflows.map(childMembers)),
    external: (target: WorkflowTarget) => externalRun(service, target),
    channels: byKey(service.signals, (signal) => () => channelOf(signal)),
    onQuery: byKey(service.queries, (query) => (code: Code) => handleQuery(query, code)),
    onUpdate: byKey(service.updates, (update) => (code: Code, validate?: Code) => handleUpdate(update, code, validate)),
  };
  // All the runs of a worker share them, so a member that one replaced would change the others, and their replay.
  for (const group of Object.values(helpers)) Object.freeze(group);
  return Object.freeze(helpers) as Helpers;
}
