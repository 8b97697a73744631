// A server in the test's own process. With PERDURE_TEST_NODES set it is that many nodes, and calls go to each in turn.

import type { ServerOptions } from '../../server/options.ts';
import { type RunningServer, startServer } from '../../server/server.ts';
import { startCallSpreader } from './call-spreader.ts';

export const TEST_NODE_COUNT = Number(process.env.PERDURE_TEST_NODES ?? 1);

export interface RunningNodes {
  readonly port: number;
  readonly nodes: readonly RunningServer[];
  stop(): Promise<void>;
}

export async function startNodes(
  options: Omit<ServerOptions, 'host' | 'port' | 'httpPort'>,
  count = TEST_NODE_COUNT,
): Promise<RunningNodes> {
  const nodes: RunningServer[] = [];
  while (nodes.length < count) nodes.push(await startServer({ ...options, host: '127.0.0.1', port: 0, httpPort: 0 }));
  const spreader = count > 1 ? await startCallSpreader(nodes.map(({ port }) => `127.0.0.1:${port}`)) : undefined;
  return {
    nodes,
    port: (spreader ?? (nodes[0] as RunningServer)).port,
    async stop() {
      await Promise.all(nodes.map((node) => node.stop()));
      spreader?.close();
    },
  };
}
