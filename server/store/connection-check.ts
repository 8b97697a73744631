// Finds out, before the server starts, whether a database URL leads to a Postgres that Perdure can use.
// Messages name the host, user and database, and never the URL, which may hold a password.
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import type { Logger } from 'pino';
import { StartupError } from '../common/startup-error.ts';

const OLDEST_MAJOR_VERSION = 14;
const CONNECT_TIMEOUT_MS = 3000;
const RETRY_MS = 250;
const REMINDER_MS = 10_000;
const URL_FORM = 'postgres://user:password@host:5432/database';

/** Too many connections, shutting down, crashed, and starting up. */
const PASSING_SQL_STATES = new Set(['53300', '57P01', '57P02', '57P03']);
/** What the network says, or pg says in words, while nothing answers at an address. */
const PASSING_FAULTS = /^(ECONNREFUSED|ECONNRESET|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|EAI_AGAIN|ENOENT)$/;
const PASSING_MESSAGES = /timeout|Connection terminated/;

export interface ConnectionCheck {
  readonly databaseUrl: string;
  /** How long to keep trying while Postgres is not up. */
  readonly waitMs: number;
  readonly logger: Logger;
  readonly signal: AbortSignal;
  /** A standby, or a role that may not write, will do. */
  readonly onlyReads?: boolean;
}

interface DatabaseFacts {
  readonly majorVersion: number;
  readonly isReadOnly: boolean;
  readonly canHoldSchema: boolean;
}

/** Resolves, once the database is usable, to a name for it that is safe to print. Throws `StartupError` otherwise. */
export async function waitForDatabase(check: ConnectionCheck): Promise<string> {
  const { databaseUrl, waitMs, logger, signal, onlyReads } = check;
  const giveUpAtMs = Date.now() + waitMs;
  let remindAtMs = 0;
  while (true) {
    const client = createClient(databaseUrl);
    const outcome = await readFacts(client).catch((error: NodeJS.ErrnoException) => error);
    if (!(outcome instanceof Error)) {
      if (!onlyReads) checkFacts(outcome, client);
      return `database "${client.database}" at ${addressOf(client)}`;
    }
    if (!mayPass(outcome)) throw new StartupError(explain(outcome, client));

    const cause = outcome.message || outcome.code;
    if (Date.now() >= giveUpAtMs) {
      throw new StartupError(
        `Postgres at ${addressOf(client)} was not up after ${waitMs / 1000} s (${cause}); ` +
          'start it, correct --database-url or raise --database-wait.',
      );
    }
    if (Date.now() >= remindAtMs) {
      logger.warn(`Waiting for Postgres at ${addressOf(client)} (${cause})`);
      remindAtMs = Date.now() + REMINDER_MS;
    }
    await sleep(RETRY_MS, undefined, { signal });
  }
}

function createClient(databaseUrl: string): pg.Client {
  // An "@" past the host means that a "/", "?" or "#" cut the password short, and pg would read the rest as a name.
  if (!/^postgres(ql)?:\/\/[^/?#]*([/?][^@#]*)?$/.test(databaseUrl)) throw malformedUrl();
  try {
    const timeouts = { connectionTimeoutMillis: CONNECT_TIMEOUT_MS, query_timeout: CONNECT_TIMEOUT_MS };
    return new pg.Client({ connectionString: databaseUrl, ...timeouts });
  } catch (error) {
    const { path, code } = error as NodeJS.ErrnoException;
    if (path === undefined) throw malformedUrl();
    throw new StartupError(`The file ${path} cannot be read (${code}); correct its path in --database-url.`);
  }
}

function malformedUrl(): StartupError {
  return new StartupError(
    `The value of --database-url is not a Postgres URL; write ${URL_FORM}, with special characters percent-encoded.`,
  );
}

async function readFacts(client: pg.Client): Promise<DatabaseFacts> {
  // A lost connection also fails the call in progress, which is where it is handled.
  client.on('error', () => {});
  try {
    await client.connect();
    const { rows } = await client.query<DatabaseFacts>(`
      select current_setting('server_version_num')::int / 10000 as "majorVersion",
             current_setting('transaction_read_only')::boolean as "isReadOnly",
             to_regnamespace('perdure') is not null
               or has_database_privilege(current_database(), 'create') as "canHoldSchema"`);
    return rows[0] as DatabaseFacts;
  } finally {
    await client.end();
  }
}

function checkFacts({ majorVersion, isReadOnly, canHoldSchema }: DatabaseFacts, client: pg.Client): void {
  const postgres = `Postgres at ${addressOf(client)}`;
  if (majorVersion < OLDEST_MAJOR_VERSION) {
    throw new StartupError(`${postgres} is version ${majorVersion}; upgrade it to ${OLDEST_MAJOR_VERSION} or later.`);
  }
  if (isReadOnly) throw new StartupError(`${postgres} is read-only; point --database-url at the primary.`);
  if (!canHoldSchema) {
    throw new StartupError(
      `User "${client.user}" may not create the schema "perdure"; grant it CREATE on database "${client.database}".`,
    );
  }
}

function mayPass(error: NodeJS.ErrnoException): boolean {
  if (error instanceof pg.DatabaseError) return PASSING_SQL_STATES.has(error.code ?? '');
  return PASSING_FAULTS.test(error.code ?? '') || PASSING_MESSAGES.test(error.message);
}

function explain({ code, message }: NodeJS.ErrnoException, client: pg.Client): string {
  const postgres = `Postgres at ${addressOf(client)}`;
  if (code === '28P01') {
    return `${postgres} refused the password of user "${client.user}"; correct the user or password in --database-url.`;
  }
  if (code === '3D000') {
    return `${postgres} has no database "${client.database}"; create it, or correct the name in --database-url.`;
  }
  if (code === 'ENOTFOUND') return `The host "${client.host}" was not found; correct it in --database-url.`;
  if (message.includes('client password must be')) {
    return `${postgres} wants a password for user "${client.user}"; add it to --database-url or set PGPASSWORD.`;
  }
  return `${postgres} could not be used (${message}); check --database-url.`;
}

function addressOf({ host, port }: pg.Client): string {
  return `${host}:${port}`;
}
