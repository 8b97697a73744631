import { type Members, memberNames } from '../../common/members.ts';
import type { Service, Workflow } from '../../common/service.ts';
import type { WorkflowTarget } from '../../common/types.ts';
import { filtered, type XnsFilter } from '../names.ts';
import { Caller } from './caller.ts';
import { handlerCalls } from './handlers.ts';
import { controlById, typedRun } from './runs.ts';
import { type Started, Starter } from './starts.ts';
import type { XnsCalls, XnsGetOptions } from './types.ts';

/** A service's calls into another namespace. Called by generated code, which declares the members. */
export function xnsCalls(service: Service, filter?: XnsFilter): XnsCalls {
  const caller = new Caller(service, filter);
  const calls: XnsCalls = {
    withFilter: (next) => xnsCalls(service, chained(filter, next)),
    cancelWorkflow: (target, options) => caller.cancel(target, options),
  };
  const starts = service.workflows.map((workflow) => workflowMembers(caller, workflow));
  return Object.assign(calls, Object.fromEntries(handlerCalls(caller, service)), ...starts);
}

function chained(first: XnsFilter | undefined, second: XnsFilter): XnsFilter {
  return (activityType) => {
    const renamed = filtered(first, activityType);
    return renamed && second(renamed);
  };
}

function workflowMembers(caller: Caller, workflow: Workflow): Members {
  const starter = new Starter(caller, workflow);
  const members: Members = {};
  const addStart = (key: string, start: (args: unknown[]) => Promise<Started>): void => {
    members[key] = async (...args: unknown[]) => (await start(args)).pending.result;
    members[memberNames.start(key)] = async (...args: unknown[]) => (await start(args)).run;
  };

  addStart(workflow.key, (args) => starter.start(args));
  members[memberNames.get(workflow.key)] = (target: WorkflowTarget, given: XnsGetOptions = {}) =>
    typedRun(caller, workflow, target, controlById(caller, workflow, target, given));
  for (const signal of workflow.signals.filter(({ reference }) => reference.start)) {
    addStart(memberNames.withStart(workflow.key, signal.key), (args) => starter.start(args, signal));
  }
  for (const update of workflow.updates.filter(({ reference }) => reference.start)) {
    const key = memberNames.withStart(workflow.key, update.key);
    members[memberNames.start(key)] = (...args: unknown[]) => starter.updateWithStart(args, update);
    members[key] = async (...args: unknown[]) => {
      const started = await starter.updateWithStart(args, update);
      return { result: await started.update.result(), run: started.run };
    };
  }
  return members;
}
