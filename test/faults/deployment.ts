// A server process on a database of its own, which a test can kill and bring back at the same address.
import { Client, Connection, type WorkflowHandle } from '@temporalio/client';
import proto from '@temporalio/proto';
import { onTestFinished } from 'vitest';
import { createTestDatabase } from '../support/postgres.ts';
import { startServerProcess } from '../support/server-process.ts';
import { stablePort } from '../support/stable-port.ts';

export interface Deployment {
  readonly address: string;
  readonly client: Client;
  killAndRestartServer(): Promise<void>;
}

export async function deploy(): Promise<Deployment> {
  const database = await createTestDatabase();
  onTestFinished(() => database.drop());
  const args = ['start', '--database-url', database.url, '--port', String(await stablePort())];
  let server = await startServerProcess(args);
  const connection = await Connection.connect({ address: server.address });
  onTestFinished(() => connection.close());
  return {
    address: server.address,
    client: new Client({ connection }),
    async killAndRestartServer() {
      await server.kill('SIGKILL');
      server = await startServerProcess(args);
    },
  };
}

/** The types of a run's events, such as `TIMER_FIRED`. Throws if their ids have a gap. */
export async function eventTypes(handle: WorkflowHandle): Promise<string[]> {
  const { events } = await handle.fetchHistory();
  return (events ?? []).map(({ eventId, eventType }, index) => {
    if (Number(eventId) !== index + 1) throw new Error(`Event ${index + 1} of ${handle.workflowId} has id ${eventId}.`);
    return String(proto.temporal.api.enums.v1.EventType[eventType ?? 0]).replace('EVENT_TYPE_', '');
  });
}
