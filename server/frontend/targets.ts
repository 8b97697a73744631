// Finds what a request is about: a namespace, a workflow, or the task behind a token. If the workflow is another
// node's, this is where a handler ends, with `Moved`.

import { NamespaceState, type WorkflowExecution } from '../../proto/generated/api.ts';
import { type NamespaceRecord, TaskToken } from '../../proto/generated/records.ts';
import { invalidArgument, namespaceNotFound, quote } from '../common/errors.ts';
import { isUuid } from '../common/ids.ts';
import type { Limits } from '../common/limits.ts';
import { optionalId, optionalRunId, requiredId } from '../common/validation.ts';
import { type WorkflowRef, workflowRef } from '../history/workflow-ref.ts';
import { shardOf } from '../store/keys.ts';
import type { Services } from './services.ts';

export interface Target {
  readonly namespace: NamespaceRecord;
  readonly ref: WorkflowRef;
  /** Empty for the current run. */
  readonly runId: string;
}

export async function findNamespace({ namespaces, limits }: Services, name: string): Promise<NamespaceRecord> {
  return unlessDeleted(await namespaces.byName(requiredId('namespace', name, limits)));
}

/** Spares the calls of every step an await. Undefined if the namespace must be read, or is not to be had. */
export function namespaceAtHand({ namespaces }: Services, name: string): NamespaceRecord | undefined {
  const namespace = namespaces.cachedByName(name);
  return namespace?.state === NamespaceState.Deleted ? undefined : namespace;
}

function unlessDeleted(namespace: NamespaceRecord): NamespaceRecord {
  if (namespace.state === NamespaceState.Deleted) throw namespaceNotFound(namespace.name);
  return namespace;
}

export async function findTarget(
  services: Services,
  namespaceName: string,
  execution: Partial<WorkflowExecution> | undefined,
): Promise<Target> {
  const namespace = namespaceAtHand(services, namespaceName) ?? (await findNamespace(services, namespaceName));
  return ifOwn(services, readTarget(services, namespace, execution));
}

/** For a read that any node can make. */
export async function findAnyTarget(services: Services, name: string, execution: WorkflowExecution): Promise<Target> {
  return readTarget(services, await findNamespace(services, name), execution);
}

function readTarget({ limits }: Services, namespace: NamespaceRecord, execution?: Partial<WorkflowExecution>): Target {
  const ref = workflowRef(namespace.id, readWorkflowId(execution?.workflowId, limits));
  return { namespace, ref, runId: optionalRunId('run_id', execution?.runId ?? '') };
}

function ifOwn<Found extends Target>({ cluster }: Services, target: Found): Found {
  cluster.ownership.require(shardOf(target.ref.key));
  return target;
}

function readWorkflowId(workflowId: string | undefined, limits: Limits): string {
  if (!workflowId) throw invalidArgument('workflow_id is not set.');
  try {
    return optionalId('workflow_id', workflowId, limits);
  } catch (error) {
    // Users' code looks for "WorkflowId" and "length".
    throw invalidArgument(`Invalid WorkflowId length: ${(error as Error).message}`);
  }
}

export async function findTokenTarget(
  services: Services,
  request: { namespace: string; taskToken: Uint8Array },
): Promise<Target & { token: TaskToken }> {
  const named = namespaceAtHand(services, request.namespace);
  if (named === undefined && request.namespace !== '') await findNamespace(services, request.namespace);
  const token = readToken(request.taskToken);
  const namespace = named?.id === token.namespaceId ? named : await services.namespaces.byId(token.namespaceId);
  // By its id, since the caller may have no role there.
  if (namespace.state === NamespaceState.Deleted) throw namespaceNotFound(namespace.id);
  if (request.namespace !== '' && request.namespace !== namespace.name) {
    throw invalidArgument(`task_token belongs to another namespace than ${quote(request.namespace)}.`);
  }
  return ifOwn(services, { namespace, ref: workflowRef(namespace.id, token.workflowId), runId: token.runId, token });
}

export function readToken(bytes: Uint8Array): TaskToken {
  if (bytes.length === 0) throw invalidArgument('task_token is not set.');
  try {
    const token = TaskToken.decode(bytes);
    if (isUuid(token.namespaceId) && isUuid(token.runId)) return token;
  } catch {
    // Reported below, like any other token that we did not make.
  }
  throw invalidArgument('task_token is garbled. Pass the one that came with the task, unchanged.');
}
