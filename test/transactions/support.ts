import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { expect, onTestFinished } from 'vitest';
import type { HistoryEvent, Payloads } from '../../proto/generated/api.ts';
import { queryOnce, testServerUrl } from '../support/postgres.ts';

export type Session = Awaited<ReturnType<typeof connect>>;

/** One connection of an application, which is closed when the test ends. */
export async function connect(databaseUrl: string) {
  const client = new pg.Client(databaseUrl);
  // The database may be dropped first.
  client.on('error', () => {});
  await client.connect();
  onTestFinished(() => client.end());
  const rows = async (text: string, ...values: unknown[]) => (await client.query(text, values)).rows;
  const value = async (expression: string, ...values: unknown[]) =>
    (await rows(`select ${expression} as value`, ...values))[0].value;
  const describe = async (requestId: string) =>
    (await rows('select * from perdure.describe_request($1)', requestId))[0];
  return {
    client,
    rows,
    value,
    describe,

    start: (workflowId: string, options = {}, namespace = 'default'): Promise<string> =>
      value(`perdure.start_workflow($1, 'order', 'orders', '[]', $2, $3)`, workflowId, namespace, options),

    signal: (workflowId: string, name: string): Promise<string> =>
      value('perdure.signal_workflow($1, $2)', workflowId, name),

    async outcomeOf(requestId: string) {
      await expect.poll(async () => (await describe(requestId)).state).not.toBe('Pending');
      return await describe(requestId);
    },
  };
}

/** Roles belong to the whole Postgres. Call it before making the database, so that it is dropped after that. */
export function newRoleName(): string {
  const name = `App "${randomBytes(6).toString('hex')}"`;
  onTestFinished(
    async () => void (await queryOnce(testServerUrl(), `drop role if exists ${pg.escapeIdentifier(name)}`)),
  );
  return name;
}

export function textsOf(input: Payloads | undefined): string[] {
  return (input?.payloads ?? []).map(({ data }) => Buffer.from(data).toString());
}

export function startOf(events: readonly HistoryEvent[]) {
  return events[0]?.workflowExecutionStartedEventAttributes;
}

/** Keeps the server from recording outcomes, as a crash just before would. Resolves to a function that ends that. */
export async function blockSettling({ rows }: Session): Promise<() => Promise<unknown>> {
  await rows(`
    create function public.block() returns trigger language plpgsql as $$ begin raise lock_not_available; end $$;
    create trigger block before update on perdure.requests for each row execute function public.block()`);
  return () => rows('drop trigger block on perdure.requests');
}
