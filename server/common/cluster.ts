// The cluster as the services see it: which shards this node holds, and how to reach the holders of the rest.
import type { Init, Method } from '../../proto/codec.ts';
import type { Caller } from './caller.ts';

/** Work that one node does for all belongs to this shard. */
export const LEADER_SHARD = 0;

/** One link to another node. */
export interface Peer {
  readonly isClosed: boolean;
  /** If the caller hangs up the other node is told, and its answer is still awaited. */
  call<Request, Response>(
    method: Method<Request, Response>,
    request: Init<Request>,
    caller?: Caller,
  ): Promise<Response>;
  /** A call without an answer. Returns false if it has certainly not been sent. */
  tell<Request>(method: Method<Request, unknown>, request: Init<Request>): boolean;
  onClose(listener: () => void): void;
  /** Counts notes that are still to be sent or received. A node that is stopping waits for them. */
  expectNotes(change: 1 | -1): void;
}

export type PeerHandler<Request, Response> = (
  request: Request,
  from: { readonly peer: Peer; readonly caller: Caller },
) => Init<Response> | Promise<Init<Response>>;

/** Work for whichever node holds a shard. Either function may reject with `Moved`, and one is then called again. */
export interface Errand<Result> {
  here(): Promise<Result>;
  there(peer: Peer): Promise<Result>;
  /** It may also be sent again when a link broke before it was answered. */
  readonly isRepeatable: boolean;
  /** Asked before each attempt. */
  isWanted?(): boolean;
}

/** The part of a service that has state or work for each shard. */
export interface ShardHolder {
  /** The node has been given more shards, or has lost touch with a node and so perhaps with some work. */
  takeUp(): void;
  /** Called once these shards take no new work. Resolves when the work in progress has ended. */
  release?(shards: ReadonlySet<number>): Promise<void> | void;
}

export interface Ownership {
  readonly shards: readonly number[];
  /** False once a lease has gone unrenewed for so long that another node may have taken it. */
  readonly isFresh: boolean;
  owns(shard: number): boolean;
  /** Throws `Moved` unless this node holds the shard. */
  require(shard: number): void;
  /** Postgres has refused a commit, so the leases should be read at once. */
  doubt(): void;
}

export interface NodeView {
  readonly id: string;
  readonly address: string;
  readonly shardCount: number;
  readonly state: 'Serving' | 'Leaving' | 'Unreachable';
  readonly isAnswering: boolean;
}

export interface Cluster {
  readonly ownership: Ownership;
  /** Waits for the shard to have an owner that answers, and rejects with UNAVAILABLE if that takes too long. */
  atOwner<Result>(shard: number, errand: Errand<Result>): Promise<Result>;
  /** The link to the shard's owner, if that is another node and the link is open. */
  peerAtHand(shard: number): Peer | undefined;
  /** The shard is another node's, and there is no link to that node. */
  isCutOff(shard: number): boolean;
  isOwner(shard: number, peer: Peer): boolean;
  serve<Request, Response>(method: Method<Request, Response>, handler: PeerHandler<Request, Response>): void;
  /** Calls every other node, and waits a short time for them. One that cannot be reached misses the call. */
  callOthers<Request, Response>(method: Method<Request, Response>, request: Init<Request>): Promise<Response[]>;
  listNodes(): NodeView[];
}

export type Routed<Request, Response> = (
  shard: number,
  request: Request,
  isWanted?: () => boolean,
) => Promise<Response>;

/** Serves a method that is safe to repeat, and returns a function that runs it on the owner of a shard. */
export function routed<Request, Response>(
  cluster: Cluster,
  method: Method<Request, Response>,
  handler: (request: Request, peer: Peer | undefined) => Promise<Response>,
): Routed<Request, Response> {
  cluster.serve(method, (request, { peer }) => handler(request, peer) as Promise<Init<Response>>);
  return (shard, request, isWanted) =>
    cluster.atOwner(shard, {
      isRepeatable: true,
      isWanted,
      here: () => handler(request, undefined),
      there: (peer) => peer.call(method, request as Init<Request>),
    });
}
