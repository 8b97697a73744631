// The order in which a node stops. The simulation runs it too.

import type { ClusterNode } from './cluster/node.ts';
import type { Core } from './core.ts';

interface Stoppable {
  stop(): Promise<void>;
}

/** What a whole server has besides its core. */
export interface OuterParts {
  readonly grpcServer?: Stoppable;
  /** Services that change workflows unasked. */
  readonly background?: readonly Stoppable[];
  readonly httpServer?: Stoppable;
}

export async function stopNode(node: ClusterNode, core: Core, outer: OuterParts = {}): Promise<void> {
  const { history, matching, concurrency, schedules, hooks, relay } = core;
  const { grpcServer, background = [], httpServer } = outer;
  await node.handOver();
  // Before the ports, which wait for their open calls.
  matching.stop();
  history.endWaits();
  await Promise.all([grpcServer?.stop(), node.disconnect()]);
  // Before history, which finishes the commits that these have begun.
  const writers = [concurrency, schedules, ...background, hooks.sender, relay];
  await Promise.all(writers.map((writer) => writer.stop()));
  await Promise.all([history.stop(), httpServer?.stop()]);
  await node.leave();
}
