import { randomUUID } from 'node:crypto';
import type { Client } from 'perdure/client';
import { beside, type Harness } from '../../sdk/support/harness.ts';
import { sirenActivities } from '../generated/alarm/v1/alarm_perdure.ts';
import { workshopActivities } from '../generated/workshop/v1/workshop_perdure.ts';
import { WorkshopClient } from '../generated/workshop/v1/workshop_perdure_client.ts';

class Bench {
  readonly prefix = 'new ';

  order({ name, cents }) {
    return { name: this.prefix + name, cents };
  }

  oil() {}

  async echo(job) {
    return job;
  }
}

export const WORKSHOP = {
  workflowsPath: beside(import.meta.url, '../code/workflows.ts'),
  activities: [workshopActivities(new Bench()), sirenActivities({ sound: ({ reason }) => ({ reasons: [reason] }) })],
};

export const unique = () => `t-${randomUUID()}`;
export const bytes = (value) => new TextEncoder().encode(typeof value === 'string' ? value : JSON.stringify(value));
export const text = (data) => new TextDecoder().decode(data);

export function clientOf({ client, taskQueue }: { client: Client; taskQueue: string }) {
  return new WorkshopClient(client, { taskQueue });
}

/** The attributes of each event of one type. */
export async function attributesOf(harness: Pick<Harness, 'events'>, run: { workflowId: string }, type: string) {
  return (await harness.events(run)).flatMap((event) => event[`${type}EventAttributes`] ?? []);
}

export async function addSearchAttributes(client: Client) {
  const searchAttributes = { WorkshopTicket: 2, WorkshopCents: 3 };
  await client.connection.operatorService.addSearchAttributes({ namespace: 'default', searchAttributes });
}
