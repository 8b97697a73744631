// A client for several nodes, which sends each call to the next of them, as a load balancer would.
import { status } from '@grpc/grpc-js';
import type { CallOptions, RawClient } from '../../proto/client.ts';
import { WorkflowService } from '../../proto/generated/api.ts';
import { CallError, connectLeanClient } from '../lean-client.ts';

export type WorkflowClient = RawClient<WorkflowService>;
type AnyCall = (request: never, options?: CallOptions) => Promise<unknown>;

/** `addresses` may be changed meanwhile. A call whose connection fails is UNAVAILABLE, and the next opens another. */
export function connectSpreadClient(addresses: readonly string[]): WorkflowClient {
  const clients = new Map<string, WorkflowClient>();
  const broken: WorkflowClient[] = [];
  let turn = 0;

  async function call(name: keyof WorkflowService, request: never, options?: CallOptions): Promise<unknown> {
    // Scrambled, or calls that come in a fixed pattern would each keep to one node.
    const address = addresses[(Math.imul(turn++, 0x9e3779b1) >>> 8) % addresses.length] as string;
    const client = clients.get(address) ?? connectLeanClient(WorkflowService, address);
    clients.set(address, client);
    try {
      return await (client[name] as AnyCall)(request, options);
    } catch (error) {
      const isAnswer = error instanceof CallError && error.code !== status.CANCELLED;
      if (isAnswer || options?.signal?.aborted) throw error;
      if (!(error instanceof CallError) && clients.get(address) === client) {
        clients.delete(address);
        broken.push(client);
      }
      throw new CallError(name, status.UNAVAILABLE, (error as Error).message);
    }
  }

  const names = Object.keys(WorkflowService.methods) as (keyof WorkflowService)[];
  const calls = names.map((name) => [name, (request: never, options?: CallOptions) => call(name, request, options)]);
  const close = (): void => {
    for (const client of [...clients.values(), ...broken]) client.close();
  };
  return { ...Object.fromEntries(calls), close };
}
