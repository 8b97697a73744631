// Serves perdure.v1.Admin.

import type { Init } from '../../../proto/codec.ts';
import { Admin } from '../../../proto/generated/admin.ts';
import { type AnyMethod, decodeRequest } from '../dispatcher.ts';
import type { Visitor } from '../gate.ts';
import type { Answer } from '../grpc-server.ts';
import { DEFAULT_NAMESPACE } from '../namespaces.ts';
import type { Subjects } from '../request-subjects.ts';
import { type AdminHandlers, Backend, type Frontend } from './backend.ts';
import { batchHandlers } from './batches.ts';
import { concurrencyLimitHandlers } from './concurrency-limits.ts';
import { hookHandlers } from './hooks.ts';
import { namespaceHandlers } from './namespaces.ts';
import { pauseHandlers } from './pauses.ts';
import { requestHandlers } from './requests.ts';
import { withClosedRunNamed } from './runs.ts';
import { scheduleHandlers } from './schedules.ts';
import { statusHandlers } from './status.ts';
import { workflowActionHandlers } from './workflow-actions.ts';
import { workflowReadHandlers } from './workflow-reads.ts';

const adminHandlers: AdminHandlers = {
  ...batchHandlers,
  ...concurrencyLimitHandlers,
  ...hookHandlers,
  ...namespaceHandlers,
  ...requestHandlers,
  ...pauseHandlers,
  ...scheduleHandlers,
  ...statusHandlers,
  ...workflowActionHandlers,
  ...workflowReadHandlers,
};

export function addAdminService(frontend: Frontend): void {
  frontend.server.add(Admin, (method, bytes, caller) => answerAdminCall(frontend, method, bytes, caller));
}

export function answerAdminCall(
  frontend: Frontend,
  method: AnyMethod,
  bytes: Uint8Array,
  caller: Visitor,
): ReturnType<Answer> {
  const request = decodeRequest(method, bytes) as Subjects;
  const backend = new Backend(frontend, caller, request.namespace || DEFAULT_NAMESPACE);
  const visit = { method, request, givenName: backend.namespace, visitor: caller };
  const passing = frontend.gate.pass(visit, async (): Promise<unknown> => {
    try {
      return await adminHandlers[method.name as keyof AdminHandlers](backend, request as never);
    } catch (error) {
      throw withClosedRunNamed(error, request);
    }
  });
  return method.isStream ? streamOf(passing) : passing.then((response) => method.response.encode(response as never));
}

async function* streamOf(passing: Promise<unknown>): AsyncIterable<Init<unknown>> {
  yield* (await passing) as AsyncIterable<Init<unknown>>;
}
