// Answers the branches that other nodes have of this node's queues.
import type { Init } from '../../proto/codec.ts';
import {
  type ClaimOutcome,
  type LentPoll,
  PeerCalls,
  type PlaceAnswer,
  type PlaceRequest,
  type PollAnswer,
} from '../../proto/generated/peers.ts';
import type { Caller } from '../common/caller.ts';
import type { Clock } from '../common/clock.ts';
import type { Cluster, Peer } from '../common/cluster.ts';
import type { Claim, QueueName, TaskStarter } from '../common/tasks.ts';
import type { HomeQueues } from './home-queues.ts';

export interface DeskDependencies {
  readonly home: HomeQueues;
  readonly starter: TaskStarter;
  readonly clock: Clock;
}

export class HomeDesk {
  readonly #dependencies: DeskDependencies;
  /** The polls that are set aside for each link, by claim id. */
  readonly #claims = new Map<Peer, Map<number, Claim>>();
  #lastClaimId = 0;

  constructor(dependencies: DeskDependencies) {
    this.#dependencies = dependencies;
  }

  open(cluster: Cluster): void {
    const { methods } = PeerCalls;
    cluster.serve(methods.Poll, (request, { peer, caller }) => this.#poll(request, peer, caller));
    cluster.serve(methods.Place, (request, { peer }) => this.#place(request, peer));
    cluster.serve(methods.SettleClaim, (outcome, { peer }) => this.#settle(outcome, peer));
  }

  async #poll(lent: LentPoll, peer: Peer, caller: Caller): Promise<Init<PollAnswer>> {
    const { home, starter, clock } = this.#dependencies;
    const { identity, workerKey } = lent;
    const queue = lent.queue as QueueName;
    const maxTasksPerSecond = lent.maxTasksPerSecond < 0 ? undefined : lent.maxTasksPerSecond;
    if (lent.matchedCount > 0) home.find(queue)?.countMatches(lent.matchedCount);
    const untilMs = clock.now() + lent.waitMs;
    const task = await home.poll(queue, { identity, workerKey, maxTasksPerSecond, untilMs, caller });
    // After a mere hang-up the task is still sent: the other node knows whether its worker is there.
    if (task !== undefined && peer.isClosed) starter.returnTask(queue, task);
    return { task, backlog: home.find(queue)?.waitingTaskCount };
  }

  async #place(request: PlaceRequest, peer: Peer): Promise<Init<PlaceAnswer>> {
    const { home } = this.#dependencies;
    const queue = request.queue as QueueName;
    const placement = await home.place(queue, request);
    if (placement.kind === 'unpolled') return { isUnpolled: true };
    if (placement.kind !== 'matched') {
      const turn = placement.kind === 'stored' ? placement.turn : undefined;
      return { turn, backlog: (home.find(queue)?.waitingTaskCount ?? 0) + 1 };
    }
    const { claim } = placement;
    const claimId = ++this.#lastClaimId;
    if (peer.isClosed) claim.release();
    else this.#claimsOf(peer).set(claimId, claim);
    peer.expectNotes(1);
    return { claimId, identity: claim.identity };
  }

  #settle({ claimId, task }: ClaimOutcome, peer: Peer): object {
    const claims = this.#claimsOf(peer);
    const claim = claims.get(claimId);
    claims.delete(claimId);
    peer.expectNotes(-1);
    if (task.length > 0) claim?.deliver(task);
    else claim?.release();
    return {};
  }

  #claimsOf(peer: Peer): Map<number, Claim> {
    const known = this.#claims.get(peer);
    if (known !== undefined) return known;
    const claims = new Map<number, Claim>();
    this.#claims.set(peer, claims);
    peer.onClose(() => {
      this.#claims.delete(peer);
      for (const claim of claims.values()) claim.release();
    });
    return claims;
  }
}
