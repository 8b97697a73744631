// Namespaces and their search attributes.
import type { Init } from '../../../proto/codec.ts';
import type { Namespace, SearchAttributes } from '../../../proto/generated/admin.ts';
import { type DescribeNamespaceResponse, IndexedValueType, NamespaceState } from '../../../proto/generated/api.ts';
import { msToDuration } from '../../../proto/time.ts';
import { quote } from '../../common/errors.ts';
import { DEFAULT_RETENTION_MS } from '../namespaces.ts';
import type { AdminHandlers, Backend } from './backend.ts';
import { readName, showName } from './names.ts';

/** Not Deleted: an update defaults its namespace, and a deletion must name it. */
const SETTABLE_STATES = { [NamespaceState.Registered]: 'Registered', [NamespaceState.Deprecated]: 'Deprecated' };

export const namespaceHandlers = {
  async CreateNamespace(backend, { namespace, description, ownerEmail, retention }) {
    const workflowExecutionRetentionPeriod = retention ?? msToDuration(DEFAULT_RETENTION_MS);
    await backend.call('RegisterNamespace', { namespace, description, ownerEmail, workflowExecutionRetentionPeriod });
    return await describeNamespace(backend);
  },

  DescribeNamespace: describeNamespace,

  async ListNamespaces(backend, { pageSize, pageToken }) {
    const page = await backend.call('ListNamespaces', { pageSize, nextPageToken: pageToken });
    return { namespaces: page.namespaces.map(showNamespace), nextPageToken: page.nextPageToken };
  },

  async UpdateNamespace(backend, { description, ownerEmail, retention, state }) {
    const updateInfo = { description, ownerEmail, state: readName('state', state, SETTABLE_STATES) };
    const config = { workflowExecutionRetentionTtl: retention };
    return showNamespace(await backend.call('UpdateNamespace', { updateInfo, config }));
  },

  async DeleteNamespace(backend, { namespace }) {
    await backend.callOperator('DeleteNamespace', { namespace });
    return {};
  },

  async AddSearchAttributes(backend, { attributes }) {
    const types = Object.entries(attributes).map(([name, type]) => [
      name,
      readName(`attributes[${quote(name)}]`, type, IndexedValueType),
    ]);
    await backend.callOperator('AddSearchAttributes', { searchAttributes: Object.fromEntries(types) });
    return await listSearchAttributes(backend);
  },

  ListSearchAttributes: listSearchAttributes,

  async RemoveSearchAttributes(backend, { names }) {
    await backend.callOperator('RemoveSearchAttributes', { searchAttributes: names });
    return await listSearchAttributes(backend);
  },
} satisfies Partial<AdminHandlers>;

async function describeNamespace(backend: Backend): Promise<Init<Namespace>> {
  return showNamespace(await backend.call('DescribeNamespace', {}));
}

function showNamespace({
  namespaceInfo: info,
  config,
}: Pick<DescribeNamespaceResponse, 'namespaceInfo' | 'config'>): Init<Namespace> {
  return {
    name: info?.name,
    id: info?.id,
    state: info && showName(info.state, NamespaceState),
    description: info?.description,
    ownerEmail: info?.ownerEmail,
    retention: config?.workflowExecutionRetentionTtl,
  };
}

async function listSearchAttributes(backend: Backend): Promise<Init<SearchAttributes>> {
  const { customAttributes, systemAttributes } = await backend.callOperator('ListSearchAttributes', {});
  return { custom: showTypes(customAttributes), system: showTypes(systemAttributes) };
}

function showTypes(types: Readonly<Record<string, IndexedValueType>>): Record<string, string> {
  return Object.fromEntries(Object.entries(types).map(([name, type]) => [name, showName(type, IndexedValueType)]));
}
