import { status } from '@grpc/grpc-js';
import type { Init } from '../../proto/codec.ts';
import {
  ArchivalState,
  type DescribeNamespaceResponse,
  NamespaceAlreadyExistsFailure,
  NamespaceState,
  type RegisterNamespaceRequest,
  ReplicationState,
} from '../../proto/generated/api.ts';
import { NamespaceRecord } from '../../proto/generated/records.ts';
import { msToDuration } from '../../proto/time.ts';
import { invalidArgument, pack, quote, ServiceError, unimplemented } from '../common/errors.ts';
import { newId } from '../common/ids.ts';
import { optionalDuration, requiredId } from '../common/validation.ts';
import type { Services, WorkflowHandlers } from './services.ts';
import { CLUSTER_NAME } from './system.ts';
import { findNamespace } from './targets.ts';

const DEFAULT_NAMESPACE = 'default';
const DEFAULT_RETENTION_MS = 30 * 24 * 3_600_000;
const LEAST_RETENTION_MS = 3_600_000;
const DEFAULT_PAGE_SIZE = 100;
const MAX_PAGE_SIZE = 1000;

export async function ensureDefaultNamespace({
  namespaces,
  clock,
}: Pick<Services, 'namespaces' | 'clock'>): Promise<void> {
  const fields = { name: DEFAULT_NAMESPACE, state: NamespaceState.Registered, retentionMs: DEFAULT_RETENTION_MS };
  await namespaces.register(NamespaceRecord.create({ id: newId(clock.now()), ...fields }));
}

export const namespaceHandlers = {
  async RegisterNamespace(services, request) {
    const namespace = readNamespace(services, request);
    if (await services.namespaces.register(namespace)) return {};
    const message = `Namespace ${quote(namespace.name)} already exists.`;
    throw new ServiceError(status.ALREADY_EXISTS, message, pack(NamespaceAlreadyExistsFailure, {}));
  },

  async DescribeNamespace(services, { namespace: name, id }) {
    const namespace = await (name === '' && id !== '' ? services.namespaces.byId(id) : findNamespace(services, name));
    return describeNamespace(services, namespace);
  },

  async ListNamespaces(services, request) {
    const pageSize = request.pageSize > 0 ? Math.min(request.pageSize, MAX_PAGE_SIZE) : DEFAULT_PAGE_SIZE;
    const found = await services.namespaces.list(request.nextPageToken, pageSize + 1);
    const page = found.slice(0, pageSize);
    return {
      namespaces: page.map((namespace) => describeNamespace(services, namespace)),
      nextPageToken: found.length > pageSize ? Buffer.from(page.at(-1)?.name ?? '') : undefined,
    };
  },
} satisfies WorkflowHandlers;

function readNamespace({ limits, clock }: Services, request: RegisterNamespaceRequest): NamespaceRecord {
  const name = requiredId('namespace', request.namespace, limits);
  if (request.isGlobalNamespace) throw unimplemented('global namespaces (replication)');
  if ([request.historyArchivalState, request.visibilityArchivalState].includes(ArchivalState.Enabled)) {
    throw unimplemented('archival');
  }
  const retentionMs = optionalDuration('workflow_execution_retention_period', request.workflowExecutionRetentionPeriod);
  if (retentionMs < LEAST_RETENTION_MS) {
    throw invalidArgument(
      `workflow_execution_retention_period is ${retentionMs / 1000} s, but must be an hour or more.`,
    );
  }
  const { description, ownerEmail, data } = request;
  const state = NamespaceState.Registered;
  return NamespaceRecord.create({ id: newId(clock.now()), name, state, description, ownerEmail, data, retentionMs });
}

function describeNamespace({ limits }: Services, namespace: NamespaceRecord): Init<DescribeNamespaceResponse> {
  const { id, name, state, description, ownerEmail, data } = namespace;
  return {
    namespaceInfo: {
      id,
      name,
      state,
      description,
      ownerEmail,
      data,
      supportsSchedules: true,
      capabilities: { eagerWorkflowStart: true, syncUpdate: true, asyncUpdate: true },
      limits: { blobSizeLimitError: limits.payloadBytes, memoSizeLimitError: limits.memoBytes },
    },
    config: {
      workflowExecutionRetentionTtl: msToDuration(namespace.retentionMs),
      badBinaries: {},
      historyArchivalState: ArchivalState.Disabled,
      visibilityArchivalState: ArchivalState.Disabled,
    },
    replicationConfig: {
      activeClusterName: CLUSTER_NAME,
      clusters: [{ clusterName: CLUSTER_NAME }],
      state: ReplicationState.Normal,
    },
  };
}
