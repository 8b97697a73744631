import { IndexedValueType } from '../../proto/generated/enums.ts';
import type { Connection } from '../client/index.ts';
import type { SearchAttributeType } from '../common/index.ts';
import type { TestServerOptions } from './options.ts';

export const DEFAULT_NAMESPACE = 'default';

const RETENTION = { seconds: 30 * 24 * 3600 };

const WIRE_TYPES: Record<SearchAttributeType, IndexedValueType> = {
  TEXT: IndexedValueType.Text,
  KEYWORD: IndexedValueType.Keyword,
  INT: IndexedValueType.Int,
  DOUBLE: IndexedValueType.Double,
  BOOL: IndexedValueType.Bool,
  DATETIME: IndexedValueType.Datetime,
  KEYWORD_LIST: IndexedValueType.KeywordList,
};

/** Gives a new server the namespace and the search attributes that the options ask for. */
export async function prepareNamespace(connection: Connection, options: TestServerOptions): Promise<void> {
  const { namespace = DEFAULT_NAMESPACE, searchAttributes: keys = [] } = options;
  if (namespace !== DEFAULT_NAMESPACE) {
    await connection.workflowService.registerNamespace({ namespace, workflowExecutionRetentionPeriod: RETENTION });
  }
  if (keys.length === 0) return;
  const searchAttributes = Object.fromEntries(keys.map(({ name, type }) => [name, WIRE_TYPES[type]]));
  await connection.operatorService.addSearchAttributes({ namespace, searchAttributes });
}
