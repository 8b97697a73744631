// Defining a namespace's custom search attributes. A definition is only a name and a type, so it needs no schema change.
import { status } from '@grpc/grpc-js';
import { IndexedValueType } from '../../proto/generated/api.ts';
import type { NamespaceRecord } from '../../proto/generated/records.ts';
import { invalidArgument, notFound, quote, ServiceError } from '../common/errors.ts';
import { FIXED_LIMITS } from '../common/limits.ts';
import { suggestName } from '../common/nearest-name.ts';
import { BUILT_IN_ATTRIBUTES, WAITS_ATTRIBUTE } from '../common/search-attributes.ts';
import { knownEnum } from '../common/validation.ts';
import { spreadNamespaceNews } from './namespace-news.ts';
import type { OperatorHandlers, Services } from './services.ts';
import { findNamespace } from './targets.ts';

type Definitions = Map<string, IndexedValueType>;

export const searchAttributeHandlers = {
  async AddSearchAttributes(services, request) {
    const added = Object.entries(request.searchAttributes);
    if (added.length === 0) throw invalidArgument('search_attributes is not set.');
    await redefine(services, request.namespace, (definitions) => {
      for (const [name, type] of added) add(definitions, name, type);
    });
    return {};
  },

  async RemoveSearchAttributes(services, request) {
    if (request.searchAttributes.length === 0) throw invalidArgument('search_attributes is not set.');
    await redefine(services, request.namespace, (definitions) => {
      for (const name of new Set(request.searchAttributes)) remove(definitions, name);
    });
    return {};
  },

  async ListSearchAttributes(services, request) {
    const { searchAttributes } = await findNamespace(services, request.namespace);
    return { customAttributes: searchAttributes, systemAttributes: Object.fromEntries(BUILT_IN_ATTRIBUTES) };
  },
} satisfies OperatorHandlers;

async function redefine(services: Services, name: string, change: (definitions: Definitions) => void): Promise<void> {
  const { id } = await findNamespace(services, name);
  await services.namespaces.update(id, (namespace): NamespaceRecord => {
    const definitions = new Map(Object.entries(namespace.searchAttributes));
    change(definitions);
    return { ...namespace, searchAttributes: Object.fromEntries(definitions) };
  });
  await spreadNamespaceNews(services);
}

/** Adding what is there already changes nothing, so a setup script can be run twice. */
function add(definitions: Definitions, name: string, type: IndexedValueType): void {
  checkName(name);
  if (knownEnum(`The type of ${quote(name)}`, type, IndexedValueType) === IndexedValueType.Unspecified) {
    throw invalidArgument(`The type of search attribute ${quote(name)} is not set.`);
  }
  const existing = definitions.get(name) ?? type;
  if (existing !== type) {
    throw new ServiceError(
      status.ALREADY_EXISTS,
      `Search attribute ${quote(name)} already exists, of type ${IndexedValueType[existing]}. Remove it to change its type.`,
    );
  }
  definitions.set(name, type);
  if (definitions.size > FIXED_LIMITS.attributesPerNamespace) {
    throw invalidArgument(
      `A namespace has at most ${FIXED_LIMITS.attributesPerNamespace} search attributes. Remove some first.`,
    );
  }
}

function remove(definitions: Definitions, name: string): void {
  if (BUILT_IN_ATTRIBUTES.has(name)) {
    throw invalidArgument(`Search attribute ${quote(name)} is built in, so it cannot be removed.`);
  }
  if (definitions.delete(name)) return;
  const remedy = suggestName(name, definitions.keys()) ?? 'Check its name.';
  throw notFound(`Search attribute ${quote(name)} does not exist. ${remedy}`);
}

function checkName(name: string): void {
  if (name === '' || Buffer.byteLength(name) > FIXED_LIMITS.attributeNameBytes) {
    throw invalidArgument(
      `The name of search attribute ${quote(name)} must be 1 to ${FIXED_LIMITS.attributeNameBytes} bytes long.`,
    );
  }
  if (BUILT_IN_ATTRIBUTES.has(name) || name === WAITS_ATTRIBUTE || name.startsWith('Temporal')) {
    throw invalidArgument(
      `Search attribute ${quote(name)} is reserved: it is built in, or begins with "Temporal". Choose another name.`,
    );
  }
}
