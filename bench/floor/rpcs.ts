// What grpc-js costs a server for a call that carries nothing and does nothing.
import { fileURLToPath } from 'node:url';
import * as grpc from '@grpc/grpc-js';
import { freePort, LOOPBACK, withChildServer } from '../child-server.ts';
import { processMeter, startMeter } from '../cpu.ts';
import { runLoad } from '../load.ts';
import type { Timing } from '../measure.ts';
import { IMAGE_NODE_FLAGS } from '../perdure-command.ts';
import { EMPTY_METHOD, NO_BYTES } from './empty-method.ts';

const IN_FLIGHT = 64;
/** Until V8 has optimised grpc-js, a call costs several times more, and a floor that high would flatter any server. */
const WARM_UP_CALLS = 50_000;

/** For each repeat, the microseconds of the server's CPU for one call. */
export async function measureEmptyRpc({ warmUpSeconds, seconds }: Timing, repeats: number): Promise<number[]> {
  const port = await freePort();
  const address = `${LOOPBACK}:${port}`;
  const program = fileURLToPath(new URL('./empty-server.ts', import.meta.url));
  const nodeArguments = [...IMAGE_NODE_FLAGS, '--import', 'tsx', program, address];

  return withChildServer({ name: 'The empty gRPC server', nodeArguments, port }, async (pid) => {
    const client = new grpc.Client(address, grpc.credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 });
    try {
      await runLoad({ inFlight: IN_FLIGHT, seconds: warmUpSeconds, minCount: WARM_UP_CALLS }, () => callEmpty(client));
      const costs: number[] = [];
      while (costs.length < repeats) {
        const cpu = startMeter(processMeter(pid));
        const { count } = await runLoad({ inFlight: IN_FLIGHT, seconds }, () => callEmpty(client));
        costs.push(cpu() / count);
      }
      return costs;
    } finally {
      client.close();
    }
  });
}

function callEmpty(client: grpc.Client): Promise<void> {
  const { path, requestSerialize, responseDeserialize } = EMPTY_METHOD;
  return new Promise((resolve, reject) => {
    client.makeUnaryRequest(path, requestSerialize, responseDeserialize, NO_BYTES, (error) => {
      if (error) reject(error);
      else resolve();
    });
  });
}
