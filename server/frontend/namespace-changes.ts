// Updating, deprecating and deleting a namespace.
import { NamespaceState, type UpdateNamespaceRequest } from '../../proto/generated/api.ts';
import type { NamespaceRecord } from '../../proto/generated/records.ts';
import { invalidArgument, namespaceNotFound, unimplemented } from '../common/errors.ts';
import { knownEnum, optionalDuration } from '../common/validation.ts';
import { spreadNamespaceNews } from './namespace-news.ts';
import { checkNamespaceSize, describeNamespace, readRetention, refuseArchival } from './namespaces.ts';
import type { OperatorHandlers, Services, WorkflowHandlers } from './services.ts';
import { CLUSTER_NAME } from './system.ts';
import { findNamespace } from './targets.ts';

export const namespaceChangeHandlers = {
  async UpdateNamespace(services, request) {
    const { id } = await findNamespace(services, request.namespace);
    refuseUnsupported(request);
    const updated = await change(services, id, (namespace) => applyUpdate(services, namespace, request));
    return describeNamespace(services, updated);
  },

  async DeprecateNamespace(services, request) {
    const { id } = await findNamespace(services, request.namespace);
    await change(services, id, (namespace) => ({ ...namespace, state: NamespaceState.Deprecated }));
    return {};
  },
} satisfies WorkflowHandlers;

export const namespaceDeletionHandlers = {
  async DeleteNamespace(services, { namespace: name, namespaceId, namespaceDeleteDelay }) {
    if (name !== '' && namespaceId !== '') throw invalidArgument('Set either namespace or namespace_id, not both.');
    if (optionalDuration('namespace_delete_delay', namespaceDeleteDelay) > 0)
      throw unimplemented('namespace_delete_delay');
    const { id } = await (namespaceId === '' ? findNamespace(services, name) : services.namespaces.byId(namespaceId));
    const deleted = await change(services, id, (namespace) => markDeleted(services, namespace));
    return { deletedNamespace: deleted.name };
  },
} satisfies OperatorHandlers;

async function change(
  services: Services,
  id: string,
  apply: (namespace: NamespaceRecord) => NamespaceRecord,
): Promise<NamespaceRecord> {
  const changed = await services.namespaces.update(id, (namespace) => {
    if (namespace.state === NamespaceState.Deleted) throw namespaceNotFound(namespace.name);
    return apply(namespace);
  });
  await spreadNamespaceNews(services);
  return changed;
}

/** The new name frees the old one at once, while the housekeeper erases what the namespace held. */
function markDeleted({ realClock }: Services, namespace: NamespaceRecord): NamespaceRecord {
  const name = `${namespace.name}-deleted-${namespace.id.slice(-12)}`;
  return { ...namespace, name, state: NamespaceState.Deleted, deletedMs: realClock.now() };
}

function applyUpdate(
  services: Services,
  namespace: NamespaceRecord,
  { updateInfo, config }: UpdateNamespaceRequest,
): NamespaceRecord {
  const state = knownEnum('update_info.state', updateInfo?.state || namespace.state, NamespaceState);
  if (state === NamespaceState.Deleted) return markDeleted(services, namespace);
  const retention = config?.workflowExecutionRetentionTtl;
  return checkNamespaceSize({
    ...namespace,
    state,
    description: updateInfo?.description || namespace.description,
    ownerEmail: updateInfo?.ownerEmail || namespace.ownerEmail,
    data: { ...namespace.data, ...updateInfo?.data },
    retentionMs:
      retention === undefined
        ? namespace.retentionMs
        : readRetention('config.workflow_execution_retention_ttl', retention, services.limits),
  });
}

function refuseUnsupported({
  config,
  replicationConfig,
  promoteNamespace,
  deleteBadBinary,
}: UpdateNamespaceRequest): void {
  const clusters = [
    replicationConfig?.activeClusterName,
    ...(replicationConfig?.clusters ?? []).map((each) => each.clusterName),
  ];
  if (promoteNamespace || clusters.some((cluster) => cluster && cluster !== CLUSTER_NAME)) {
    throw unimplemented('global namespaces (replication)');
  }
  if (deleteBadBinary !== '' || Object.keys(config?.badBinaries?.binaries ?? {}).length > 0)
    throw unimplemented('bad_binaries');
  if (Object.keys(config?.customSearchAttributeAliases ?? {}).length > 0)
    throw unimplemented('custom_search_attribute_aliases');
  if (config !== undefined) refuseArchival(config);
}
