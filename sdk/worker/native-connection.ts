import { Connection, type ConnectionLike, type ConnectionOptions } from '../client/connection.ts';
import { IllegalStateError } from '../common/errors.ts';

export type NativeConnectionOptions = ConnectionOptions;

/** Options of the official SDK's native connection, and what to do instead. */
const UNSUPPORTED = {
  proxy: 'Set the environment variable grpc_proxy, or https_proxy.',
  dnsLoadBalancingConfig: "Choose round_robin in `channelArgs['grpc.service_config']`.",
  grpcCompression: "Set `channelArgs['grpc.default_compression_algorithm']`.",
  payloadLimits: "The namespace's limits apply. Remove the option.",
};

const runningWorkers = new WeakMap<ConnectionLike, number>();

/** Counts a worker as running on the connection, until the returned function is called. */
export function holdConnection(connection: ConnectionLike): () => void {
  const add = (change: number): void =>
    void runningWorkers.set(connection, (runningWorkers.get(connection) ?? 0) + change);
  add(1);
  return () => add(-1);
}

/** A `Connection` that refuses to close under a running worker. Nothing in it is native; the name is the official SDK's. */
export class NativeConnection extends Connection {
  protected constructor(options: NativeConnectionOptions = {}) {
    for (const [name, remedy] of Object.entries(UNSUPPORTED)) {
      if (Reflect.get(options, name)) throw new TypeError(`\`${name}\` is not supported. ${remedy}`);
    }
    super(options);
  }

  override async close(): Promise<void> {
    if (runningWorkers.get(this)) {
      throw new IllegalStateError('A worker is running on this connection. Shut it down and await its `run` first.');
    }
    await super.close();
  }
}
