import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';

/**
 * A free port for a server that must come back at the same address. It lies below the range from which the system
 * hands out ports, so no other test is given it while the server is down.
 */
export async function stablePort(): Promise<number> {
  while (true) {
    const listener = createServer().listen(20_000 + Math.floor(Math.random() * 10_000), '127.0.0.1');
    try {
      await once(listener, 'listening');
      const { port } = listener.address() as AddressInfo;
      await once(listener.close(), 'close');
      return port;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error;
    }
  }
}
