import { expect, test } from 'vitest';
import { countRows } from '../housekeeping/rows.ts';
import { CHARGES, keyed, ORDERS, startLimitedServer } from './support.ts';

test('a limit that makes no sense is refused with the reason, and changes nothing', async () => {
  const { admin } = await startLimitedServer(CHARGES);
  const refusals: [object, string][] = [
    [{ name: '' }, 'name is not set'],
    [{ name: 'new', slots: 1 }, 'needs both what it covers and its slots'],
    [{ name: 'new', slots: 1, covers: {} }, 'covers nothing'],
    [{ name: 'new', slots: 1, covers: { workflowTypes: ['a'], activityTypes: ['b'] } }, 'either workflow types or'],
    [{ name: 'new', slots: 1, covers: { taskQueue: 'orders' } }, '"charges" already covers some of what "new" would'],
    [{ name: 'charges', slots: 1001 }, 'slots must be from 0 to 1000, not 1001'],
    [{ name: 'charges', keySlots: { acme: -2 } }, 'The slots of key "acme" must be from 0 to 1000, not -2'],
    [{ name: 'charges', keySlots: { ['k'.repeat(65)]: 1 } }, 'is over 64 bytes long'],
  ];

  for (const [request, reason] of refusals) await expect(admin.SetConcurrencyLimit(request)).rejects.toThrow(reason);

  await expect(admin.DeleteConcurrencyLimit({ name: 'charge' })).rejects.toThrow('Did you mean "charges"');
  await admin.SetConcurrencyLimit(ORDERS);
  expect((await admin.ListConcurrencyLimits({})).limits).toMatchObject([CHARGES, ORDERS]);
});

test('a deleted namespace leaves no ticket and no holder', async () => {
  const server = await startLimitedServer(undefined);
  const namespace = 'doomed';
  await server.admin.CreateNamespace({ namespace });
  await server.admin.SetConcurrencyLimit({ namespace, ...ORDERS });
  for (const id of ['a', 'b']) await server.start(id, { namespace, ...keyed('acme') });
  await expect.poll(() => countRows(server.databaseUrl)).toMatchObject({ tickets: 2, slot_holders: 1 });

  await server.admin.DeleteNamespace({ namespace });

  await expect.poll(() => countRows(server.databaseUrl)).toEqual({});
});
