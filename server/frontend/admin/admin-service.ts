// Serves perdure.v1.Admin.
import { Admin } from '../../../proto/generated/admin.ts';
import type { Caller } from '../../common/caller.ts';
import type { GrpcServer, ServiceHandlers } from '../grpc-server.ts';
import { DEFAULT_NAMESPACE } from '../namespaces.ts';
import type { Services } from '../services.ts';
import { type AdminHandlers, Backend } from './backend.ts';
import { batchHandlers } from './batches.ts';
import { namespaceHandlers } from './namespaces.ts';
import { scheduleHandlers } from './schedules.ts';
import { statusHandlers } from './status.ts';
import { workflowActionHandlers } from './workflow-actions.ts';
import { workflowReadHandlers } from './workflow-reads.ts';

const adminHandlers: AdminHandlers = {
  ...batchHandlers,
  ...namespaceHandlers,
  ...scheduleHandlers,
  ...statusHandlers,
  ...workflowActionHandlers,
  ...workflowReadHandlers,
};

export function addAdminService(server: GrpcServer): void {
  const handlers = Object.entries(adminHandlers).map(([name, handler]) => {
    const serve = (services: Services, request: { namespace?: string }, caller: Caller): unknown => {
      const backend = new Backend(server, services, caller, request.namespace || DEFAULT_NAMESPACE);
      return handler(backend, request as never);
    };
    return [name, serve];
  });
  server.add(Admin, Object.fromEntries(handlers) as ServiceHandlers<Admin>);
}
