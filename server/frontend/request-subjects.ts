// What a request is about, as far as that matters before its handler runs.
import { OperatorService, WorkflowService } from '../../proto/generated/api.ts';
import { ServiceError } from '../common/errors.ts';
import type { AnyMethod } from './dispatcher.ts';
import type { Services } from './services.ts';
import { readToken } from './targets.ts';

/** The fields by which requests of any type name things. */
export interface Subjects {
  readonly namespace?: string;
  readonly id?: string;
  readonly namespaceId?: string;
  readonly taskToken?: Uint8Array;
  readonly workflowId?: string;
  readonly workflowExecution?: { readonly workflowId: string };
  readonly execution?: { readonly workflowId: string };
  readonly scheduleId?: string;
  readonly jobId?: string;
  readonly batchId?: string;
}

/**
 * For a request whose `namespace` is empty. Where it is set, handlers refuse a token, an id or a nested operation
 * that points elsewhere, or ignore it. Resolves to undefined if no namespace can be found.
 */
export async function findUnnamedNamespace(
  { namespaces }: Services,
  method: AnyMethod,
  request: Subjects,
): Promise<string | undefined> {
  try {
    const id = namespaceIdOf(method, request);
    return id ? (await namespaces.byId(id)).name : undefined;
  } catch (error) {
    if (error instanceof ServiceError) return undefined;
    throw error;
  }
}

function namespaceIdOf({ path }: AnyMethod, request: Subjects): string | undefined {
  if (path === WorkflowService.methods.DescribeNamespace.path) return request.id;
  if (path === OperatorService.methods.DeleteNamespace.path) return request.namespaceId;
  return request.taskToken && readToken(request.taskToken).namespaceId;
}

/** The workflow, schedule or batch, for the audit log. */
export function targetOf(request: Subjects): string {
  const { workflowId } = request.workflowExecution ?? request.execution ?? request;
  return request.scheduleId || request.jobId || request.batchId || workflowId || '';
}
