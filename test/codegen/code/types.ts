// Compiled, never run: what the generated types must refuse.
import type { Client } from 'perdure/client';
import { workshopActivities } from '../generated/workshop/v1/workshop_perdure.ts';
import { WorkshopClient } from '../generated/workshop/v1/workshop_perdure_client.ts';
import {
  defineWorkshopRepair,
  Workshop,
  workshopWorkflows,
} from '../generated/workshop/v1/workshop_perdure_workflow.ts';

export async function calls(client: Client): Promise<bigint> {
  const workshop = new WorkshopClient(client);
  // @ts-expect-error: the field does not exist
  await workshop.repair({ tiket: 'a' });
  // @ts-expect-error: an int64 is a bigint
  await workshop.addPart('id', { cents: 5 });
  // @ts-expect-error: an empty input has no parameter
  await workshop.progress('id', {});
  // @ts-expect-error: Greet has no signals
  await workshop.getGreet('id').addPart({});
  // @ts-expect-error: the reference to Cancel has no `start`
  await workshop.startRepairWithCancelSignal({});
  // @ts-expect-error: the method has no option
  await workshop.unannotated({});
  // @ts-expect-error: children take signals only
  await (await Workshop.children.startRepair({})).progress();
  return (await workshop.repair({ ticket: 'a' })).cents;
}

const handlers = { progress: () => ({}), priceOf: () => ({}), alarmProgress: () => ({}), discount: () => ({}) };

defineWorkshopRepair(() => ({ ...handlers, execute: () => ({}), validateDiscount() {} }));
// @ts-expect-error: the validator is missing
defineWorkshopRepair(() => ({ ...handlers, execute: () => ({}) }));
// @ts-expect-error: the result has a field of the wrong type
workshopWorkflows({ greet: async () => ({ lines: 'one' }) });
// @ts-expect-error: so has this one
workshopActivities({ order: async () => ({ name: 5 }) });

export const fake: Pick<WorkshopClient, 'sweep'> = { sweep: async () => {} };
