// Runs a statement in the application's transaction, with no import of its driver.
import { describeValue } from '../../common/describe-value.ts';

interface Rows {
  readonly rows: readonly unknown[];
}

/** A client of `pg`, or anything with the same `query` method. */
interface PgClient {
  query(text: string, values: unknown[]): Promise<Rows>;
}

interface KyselyTransaction {
  readonly isTransaction: boolean;
  executeQuery(query: never): Promise<Rows>;
}

/** A `pg` client on which `begin` has been run, or a Kysely transaction. */
export type DatabaseTransaction = PgClient | KyselyTransaction;

export function checkDatabase(database: DatabaseTransaction): void {
  const has = (method: string): boolean => typeof Reflect.get(Object(database), method) === 'function';
  if (has('query') || has('executeQuery')) return;
  throw new TypeError(
    `The transaction is ${describeValue(database)}, but must be a pg client or a Kysely transaction.`,
  );
}

/** A pool would run the statement on any connection, and commit it at once. */
export function refusePool(database: DatabaseTransaction): void {
  if ('executeQuery' in database ? database.isTransaction : !('idleCount' in database)) return;
  throw new TypeError(
    'inTransaction was given a pool, so the request would not roll back with your transaction. ' +
      'Pass the client on which you ran "begin", or the transaction that Kysely gave you.',
  );
}

/** The statement's one column must be called `result`, a name that no plugin of Kysely changes. */
export async function selectResult(
  database: DatabaseTransaction,
  sql: string,
  parameters: unknown[],
): Promise<unknown> {
  const query = { kind: 'RawNode', sqlFragments: [sql], parameters: [] };
  const { rows } = await ('executeQuery' in database
    ? database.executeQuery({ sql, parameters, query, queryId: { queryId: 'perdure' } } as never)
    : database.query(sql, parameters));
  return (rows[0] as { result: unknown } | undefined)?.result;
}
