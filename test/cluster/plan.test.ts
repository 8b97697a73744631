import fc from 'fast-check';
import { expect, test } from 'vitest';
import { planLeases } from '../../server/cluster/plan.ts';
import type { LeaseTable } from '../../server/store/lease-store.ts';

const changes = fc.array(fc.tuple(fc.constantFrom('join', 'join', 'stop', 'die'), fc.nat()), { maxLength: 25 });

test('whatever joins and leaves, shares end up even, and only the shards that must move do', () => {
  const property = fc.property(changes, (steps) => {
    let table: LeaseTable = { version: 0, owners: Array(256).fill(0), members: [] };
    const takeTurn = (self, ...goneIds: string[]) => {
      const next = planLeases(table, { self, goneIds: new Set(goneIds) });
      table = next ?? table;
      return next !== undefined;
    };
    for (const [index, [change, pick]] of steps.entries()) {
      const before = table;
      const chosen = table.members[pick % table.members.length];
      const survivor = table.members.find((member) => member !== chosen);
      if (change === 'join' || survivor === undefined) {
        takeTurn({ id: `node-${index}`, address: '', isLeaving: false, hasReturned: false });
      } else if (change === 'die') {
        takeTurn(survivor, chosen.id);
      } else {
        takeTurn({ ...chosen, isLeaving: true });
        expect(table.owners).not.toContain(chosen.epoch);
        takeTurn({ ...chosen, isLeaving: true }, chosen.id);
      }
      for (const member of pick % 2 === 0 ? table.members : table.members.toReversed()) takeTurn(member);

      expect(table.members.map((member) => takeTurn(member))).not.toContain(true);
      const shares = table.members.map(({ epoch }) => table.owners.filter((owner) => owner === epoch).length);
      expect(shares.reduce((sum, share) => sum + share)).toBe(256);
      expect(Math.max(...shares) - Math.min(...shares)).toBeLessThanOrEqual(1);
      const movedCount = table.owners.filter((owner, shard) => owner !== before.owners[shard]).length;
      expect(movedCount).toBeLessThanOrEqual(Math.ceil(256 / Math.max(table.members.length, before.members.length)));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});
