import { type Key, workflowKey } from '../store/keys.ts';

export interface WorkflowRef {
  readonly namespaceId: string;
  readonly workflowId: string;
  readonly key: Key;
}

export function workflowRef(namespaceId: string, workflowId: string): WorkflowRef {
  return { namespaceId, workflowId, key: workflowKey(namespaceId, workflowId) };
}
