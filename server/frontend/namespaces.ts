import { status } from '@grpc/grpc-js';
import type { Init } from '../../proto/codec.ts';
import {
  ArchivalState,
  type DescribeNamespaceResponse,
  type Duration,
  type ListNamespacesRequest,
  type ListNamespacesResponse,
  NamespaceAlreadyExistsFailure,
  type NamespaceConfig,
  NamespaceState,
  type RegisterNamespaceRequest,
  ReplicationState,
} from '../../proto/generated/api.ts';
import { NamespaceRecord } from '../../proto/generated/records.ts';
import { msToDuration } from '../../proto/time.ts';
import { invalidArgument, pack, quote, ServiceError, unimplemented } from '../common/errors.ts';
import { newId } from '../common/ids.ts';
import { FIXED_LIMITS, type Limits, limitFlag } from '../common/limits.ts';
import { optionalDuration, requiredId } from '../common/validation.ts';
import { spreadNamespaceNews } from './namespace-news.ts';
import type { Services, WorkflowHandlers } from './services.ts';
import { CLUSTER_NAME } from './system.ts';

export const DEFAULT_NAMESPACE = 'default';
export const DEFAULT_RETENTION_MS = 30 * 24 * 3_600_000;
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
    if (await services.namespaces.register(namespace)) {
      await spreadNamespaceNews(services);
      return {};
    }
    const message = `Namespace ${quote(namespace.name)} already exists.`;
    throw new ServiceError(status.ALREADY_EXISTS, message, pack(NamespaceAlreadyExistsFailure, {}));
  },

  async DescribeNamespace(services, { namespace: name, id }) {
    const { namespaces, limits } = services;
    const namespace = await (name === '' && id !== ''
      ? namespaces.byId(id)
      : namespaces.byName(requiredId('namespace', name, limits)));
    return describeNamespace(services, namespace);
  },

  ListNamespaces: (services, request) => listNamespaces(services, request, () => true),
} satisfies WorkflowHandlers;

/** Reads on until the page is full, so that its token never holds the name of a namespace that was left out. */
export async function listNamespaces(
  services: Services,
  request: ListNamespacesRequest,
  isVisible: (name: string) => boolean | Promise<boolean>,
): Promise<Init<ListNamespacesResponse>> {
  const pageSize = request.pageSize > 0 ? Math.min(request.pageSize, MAX_PAGE_SIZE) : DEFAULT_PAGE_SIZE;
  const readSize = Math.max(pageSize, DEFAULT_PAGE_SIZE) + 1;
  const namespaces: Init<DescribeNamespaceResponse>[] = [];
  let lastShown = '';
  for (let afterName = request.nextPageToken; ; ) {
    const found = await services.namespaces.list(afterName, readSize);
    for (const namespace of found) {
      const isWanted = namespace.state !== NamespaceState.Deleted || request.namespaceFilter?.includeDeleted;
      if (!isWanted || !(await isVisible(namespace.name))) continue;
      if (namespaces.length === pageSize) return { namespaces, nextPageToken: Buffer.from(lastShown) };
      namespaces.push(describeNamespace(services, namespace));
      lastShown = namespace.name;
    }
    if (found.length < readSize) return { namespaces };
    afterName = Buffer.from(found.at(-1)?.name ?? '');
  }
}

function readNamespace({ limits, clock }: Services, request: RegisterNamespaceRequest): NamespaceRecord {
  const name = requiredId('namespace', request.namespace, limits);
  if (request.isGlobalNamespace) throw unimplemented('global namespaces (replication)');
  refuseArchival(request);
  const retentionMs = readRetention(
    'workflow_execution_retention_period',
    request.workflowExecutionRetentionPeriod,
    limits,
  );
  const { description, ownerEmail, data } = request;
  const state = NamespaceState.Registered;
  return checkNamespaceSize(
    NamespaceRecord.create({ id: newId(clock.now()), name, state, description, ownerEmail, data, retentionMs }),
  );
}

export function refuseArchival(
  config: Pick<NamespaceConfig, 'historyArchivalState' | 'visibilityArchivalState'>,
): void {
  if ([config.historyArchivalState, config.visibilityArchivalState].includes(ArchivalState.Enabled))
    throw unimplemented('archival');
}

export function readRetention(field: string, retention: Duration | undefined, { leastRetentionMs }: Limits): number {
  const retentionMs = optionalDuration(field, retention);
  if (retentionMs > 0 && retentionMs >= leastRetentionMs) return retentionMs;
  throw invalidArgument(
    `${field} is ${retentionMs / 1000} s, but must be at least ${leastRetentionMs / 1000} s. ` +
      `Ask for more, or lower ${limitFlag('leastRetentionMs')} on the server.`,
  );
}

/** Every process keeps every namespace that it serves in memory. */
export function checkNamespaceSize(namespace: NamespaceRecord): NamespaceRecord {
  const { description, ownerEmail, data } = namespace;
  const bytes = NamespaceRecord.encode({ description, ownerEmail, data }).length;
  if (bytes <= FIXED_LIMITS.namespaceInfoBytes) return namespace;
  throw invalidArgument(
    `description, owner_email and data come to ${bytes} bytes, over the limit of ${FIXED_LIMITS.namespaceInfoBytes}.`,
  );
}

export function describeNamespace({ limits }: Services, namespace: NamespaceRecord): Init<DescribeNamespaceResponse> {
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
      capabilities: { eagerWorkflowStart: true, syncUpdate: true, asyncUpdate: true, workflowPause: true },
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
