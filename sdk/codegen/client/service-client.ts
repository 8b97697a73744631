import type { Client, WorkflowHandle } from '../../client/index.ts';
import { type Members, memberNames } from '../common/members.ts';
import type { Service, Workflow } from '../common/service.ts';
import { readTarget, type WorkflowTarget } from '../common/types.ts';
import { handlerCalls } from './handlers.ts';
import { runIdOf, typedRun } from './runs.ts';
import { Starter } from './starts.ts';
import type { ServiceClient, ServiceClientClass, ServiceClientOptions, WorkflowRun } from './types.ts';

/** The class of a service's client. Called by generated code, which declares its members. */
export function clientClass<Typed extends ServiceClient>(service: Service): ServiceClientClass<Typed> {
  class TypedClient implements ServiceClient {
    readonly client: Client;

    constructor(client: Client, options: ServiceClientOptions = {}) {
      if (typeof client?.workflow?.start !== 'function') {
        throw new TypeError(`The client of ${service.name} needs a Client of perdure/client as its first argument.`);
      }
      this.client = client;
      for (const workflow of service.workflows) Object.assign(this, workflowMembers(client, options, workflow));
      for (const [member, call] of handlerCalls(service)) {
        const send = (target: WorkflowTarget, ...args: unknown[]): unknown => call(handleOf(client, target), args);
        Object.assign(this, { [member]: send });
      }
    }

    readonly cancelWorkflow = async (target: WorkflowTarget): Promise<void> => {
      await handleOf(this.client, target).cancel();
    };

    readonly terminateWorkflow = async (target: WorkflowTarget, reason?: string): Promise<void> => {
      await handleOf(this.client, target).terminate(reason);
    };
  }
  return TypedClient as ServiceClientClass<ServiceClient> as ServiceClientClass<Typed>;
}

function workflowMembers(client: Client, options: ServiceClientOptions, workflow: Workflow): Members {
  const starter = new Starter(client, options, workflow);
  const members: Members = {};
  const addStart = (key: string, start: (args: unknown[]) => Promise<WorkflowRun<unknown>>): void => {
    members[key] = async (...args: unknown[]) => (await start(args)).result();
    members[memberNames.start(key)] = (...args: unknown[]) => start(args);
  };

  addStart(workflow.key, (args) => starter.start(args));
  members[memberNames.get(workflow.key)] = (target: WorkflowTarget) => {
    const handle = handleOf(client, target);
    return typedRun(workflow, handle, readTarget(target).runId ?? runIdOf(handle));
  };
  for (const signal of workflow.signals.filter(({ reference }) => reference.start)) {
    addStart(memberNames.withStart(workflow.key, signal.key), (args) => starter.signalWithStart(signal, args));
  }
  for (const update of workflow.updates.filter(({ reference }) => reference.start)) {
    const key = memberNames.withStart(workflow.key, update.key);
    members[memberNames.start(key)] = (...args: unknown[]) => starter.updateWithStart(update, args);
    members[key] = async (...args: unknown[]) => {
      const started = await starter.updateWithStart(update, args, 'COMPLETED');
      return { result: await started.update.result(), run: started.run };
    };
  }
  return members;
}

/** A handle, or a typed run, is used as it is, so that it keeps to its own chain of runs. */
function handleOf(client: Client, target: WorkflowTarget): WorkflowHandle {
  const given = typeof target === 'object' && target !== null && 'handle' in target ? target.handle : target;
  if (typeof given === 'object' && given !== null && 'executeUpdate' in given) return given as WorkflowHandle;
  const { workflowId, runId } = readTarget(target);
  return client.workflow.getHandle(workflowId, runId);
}
