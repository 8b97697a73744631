import { expect } from 'vitest';
import { connectAdmin } from '../admin/admin-client.ts';
import { activity, namespace, startTestServer } from '../support/server.ts';

export const ORDERS = { name: 'orders', covers: { workflowTypes: ['order'] }, slots: 1 };
export const CHARGES = { name: 'charges', covers: { activityTypes: ['charge'] }, slots: 1 };

export function keyed(fairnessKey: string, priorityKey = 0) {
  return { priority: { fairnessKey, priorityKey } };
}

export async function startLimitedServer(limit, options: Parameters<typeof startTestServer>[0] = {}) {
  const server = await startTestServer(options);
  const admin = connectAdmin(server);
  if (limit !== undefined) await admin.SetConcurrencyLimit(limit);
  const nameOf = ({ workflowId, activityId }) => (activityId === '' ? workflowId : `${workflowId}/${activityId}`);
  const line = async (key: string) => {
    const { holders, waiting } = await admin.DescribeConcurrencyLimit({ name: limit.name, key });
    return { holders: holders.map(nameOf), waiting: waiting.map(nameOf) };
  };
  return {
    ...server,
    admin,

    /** Waits until the slots and the line of a key are as given. */
    expectLine: (key: string, holders: string[], waiting: string[] = []) =>
      expect.poll(() => line(key)).toEqual({ holders, waiting }),

    terminate: (workflowId: string) =>
      server.client.TerminateWorkflowExecution({ namespace, workflowExecution: { workflowId } }),

    /** Starts a workflow that schedules these activities, which inherit its key. */
    async schedule(workflowId: string, key: string, activityIds: string[], fields = {}) {
      await server.start(workflowId, keyed(key));
      await server.complete(await server.pollWorkflowTask(), ...activityIds.map((id) => activity(id, fields)));
    },
  };
}
