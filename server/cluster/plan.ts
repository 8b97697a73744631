// Decides one node's next change to the lease table. It is pure.
import type { LeaseTable, Member } from '../store/lease-store.ts';

export interface Intent {
  readonly self: Omit<Member, 'epoch'>;
  /** The nodes to remove. A node that is stopping names itself last of all. */
  readonly goneIds: ReadonlySet<string>;
}

/**
 * A node gives away only its own shards, which it can first let go of in good order, and those that have no owner.
 * Once every node has had its turn, all shares are equal to within one. Returns undefined if there is nothing to do.
 */
export function planLeases(table: LeaseTable, { self, goneIds }: Intent): LeaseTable | undefined {
  const version = table.version + 1;
  const before = table.members.find(({ id }) => id === self.id);
  const updated: Member = { ...self, epoch: before?.epoch ?? version };
  const others = table.members.filter(({ id }) => id !== self.id);
  const members = [...others, updated].filter(({ id }) => !goneIds.has(id)).sort((a, b) => a.epoch - b.epoch);
  const owners = reassign(table.owners, members, updated.epoch);

  const hasSameMembers =
    members.length === table.members.length &&
    members.every(({ id, isLeaving }, index) => {
      const old = table.members[index];
      return old?.id === id && old.isLeaving === isLeaving;
    });
  const hasSameOwners = owners.every((owner, shard) => owner === table.owners[shard]);
  return hasSameMembers && hasSameOwners ? undefined : { version, owners, members };
}

function reassign(before: readonly number[], members: readonly Member[], ownEpoch: number): number[] {
  const epochs = new Set(members.map(({ epoch }) => epoch));
  const owners = before.map((owner) => (epochs.has(owner) ? owner : 0));
  const wants = findWants(owners, members);
  for (const [shard, owner] of owners.entries()) {
    const isSpare = owner === 0 || (owner === ownEpoch && (wants.get(owner) ?? 0) < 0);
    const taker = isSpare ? [...wants].find(([, want]) => want > 0)?.[0] : undefined;
    if (taker === undefined) continue;
    owners[shard] = taker;
    wants.set(taker, (wants.get(taker) ?? 0) - 1);
    if (owner !== 0) wants.set(owner, (wants.get(owner) ?? 0) + 1);
  }
  return owners;
}

/** By epoch, how many shards each node lacks. It is negative for one that has too many. */
function findWants(owners: readonly number[], members: readonly Member[]): Map<number, number> {
  const counts = new Map<number, number>();
  for (const owner of owners) counts.set(owner, (counts.get(owner) ?? 0) + 1);
  const countOf = ({ epoch }: Member): number => counts.get(epoch) ?? 0;
  const wants = new Map(members.map((member) => [member.epoch, -countOf(member)]));
  const staying = members.filter(({ isLeaving }) => !isLeaving);
  const share = Math.floor(owners.length / staying.length);
  // The remainder stays with nodes that have it already.
  const richestFirst = staying.toSorted((a, b) => Number(countOf(b) > share) - Number(countOf(a) > share));
  for (const [index, member] of richestFirst.entries()) {
    const extra = index < owners.length % staying.length ? 1 : 0;
    wants.set(member.epoch, share + extra - countOf(member));
  }
  return wants;
}
