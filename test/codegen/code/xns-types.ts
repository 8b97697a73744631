// Compiled, never run: what the generated types of cross-namespace calls must refuse.
import type { Client } from 'perdure/client';
import { freightXnsActivities } from '../generated/freight/v1/freight_perdure_client.ts';
import { Freight } from '../generated/freight/v1/freight_perdure_workflow.ts';

export async function calls(client: Client): Promise<string[]> {
  // @ts-expect-error: the client is not the service's
  freightXnsActivities(client);
  // @ts-expect-error: the activity's input cannot carry it
  await Freight.xns.ship({}, { start: { cronSchedule: '@daily' } });
  // @ts-expect-error: the id must be the SDK's
  await Freight.xns.depart('id', { activity: { activityId: 'mine' } });
  // @ts-expect-error: Quote has no signals
  await Freight.xns.getQuote('id').load({});
  return (await Freight.xns.withFilter((type) => `eu/${type}`).ship({ name: 'a' })).labels;
}
