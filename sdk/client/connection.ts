import { AsyncLocalStorage } from 'node:async_hooks';
import { status as Code } from '@grpc/grpc-js';
import * as api from '../../proto/generated/api.ts';
import { pause } from './abort.ts';
import { type ApiKey, bearer, type Metadata } from './call-headers.ts';
import { isTransient } from './call-retries.ts';
import { Channel } from './channel.ts';
import {
  type ConnectionOptions,
  type ConnectionOptionsWithDefaults,
  type ConnectionPlugin,
  SDK_METADATA,
  withConnectionDefaults,
} from './connection-options.ts';
import { ServiceError } from './errors.ts';
import { GrpcError } from './grpc-error.ts';
import {
  Health,
  type HealthService,
  type OperatorService,
  rawService,
  type Send,
  type WorkflowService,
} from './raw-services.ts';

export type { ConnectionOptions, TLSConfig } from './connection-options.ts';

/** What a client needs of a connection. */
export interface ConnectionLike {
  readonly workflowService: WorkflowService;
  readonly operatorService: OperatorService;
  readonly plugins: ConnectionPlugin[];
  ensureConnected(): Promise<void>;
  close(): Promise<void>;
  withDeadline<Result>(deadline: number | Date, fn: () => Promise<Result>): Promise<Result>;
  withAbortSignal<Result>(abortSignal: AbortSignal, fn: () => Promise<Result>): Promise<Result>;
  withMetadata<Result>(metadata: Metadata, fn: () => Promise<Result>): Promise<Result>;
}

interface CallScope {
  readonly deadlineAtMs?: number;
  readonly signal?: AbortSignal;
  readonly metadata?: Metadata;
}

const CONNECT_RETRY_MS = 100;

const channels = new WeakMap<ConnectionLike, Channel>();

/** For the worker, whose calls skip the raw services and are outside the reach of `withDeadline` and its like. */
export function channelOf(connection: ConnectionLike): Channel {
  const channel = channels.get(connection);
  if (channel !== undefined) return channel;
  throw new TypeError('`connection` must be a Connection or NativeConnection from this copy of the perdure package.');
}

/** A connection to a server, to be shared by all clients of a process. It reconnects by itself. */
export class Connection implements ConnectionLike {
  readonly options: ConnectionOptionsWithDefaults;
  readonly plugins: ConnectionPlugin[];
  readonly workflowService: WorkflowService;
  readonly operatorService: OperatorService;
  readonly healthService: HealthService;
  readonly #channel: Channel;
  /** Made on first use, because a storage in use slows every promise of the process. */
  #scopes: AsyncLocalStorage<CallScope> | undefined;
  #connected: Promise<void> | undefined;

  /** Resolves once the server has answered, and rejects if it has not within `connectTimeout`. */
  static async connect(options?: ConnectionOptions): Promise<Connection> {
    // biome-ignore lint/complexity/noThisInStatic: a subclass gets an instance of itself
    const connection = this.lazy(options);
    try {
      await connection.ensureConnected();
      return connection;
    } catch (error) {
      await connection.close();
      throw error;
    }
  }

  /** Connects at the first call. */
  static lazy(options?: ConnectionOptions): Connection {
    return new this(options);
  }

  protected constructor(given: ConnectionOptions = {}) {
    let options = given;
    for (const plugin of given.plugins ?? []) options = plugin.configureConnection?.(options) ?? options;
    this.options = withConnectionDefaults(options);
    this.plugins = this.options.plugins;
    this.#channel = new Channel(this.options);
    channels.set(this, this.#channel);
    if (options.apiKey) this.setApiKey(options.apiKey);

    const send: Send = (method, request) => {
      const scope = this.#scopes?.getStore();
      if (scope === undefined) return this.#channel.call(method, request);
      const deadlineMs = scope.deadlineAtMs === undefined ? undefined : scope.deadlineAtMs - Date.now();
      return this.#channel.call(method, request, { deadlineMs, signal: scope.signal, metadata: scope.metadata });
    };
    this.workflowService = rawService(api.WorkflowService, send);
    this.operatorService = rawService(api.OperatorService, send);
    this.healthService = rawService(Health, send);
  }

  /** Resolves if the server has ever answered this check. After a failure, it can be tried again. */
  ensureConnected(): Promise<void> {
    this.#connected ??= this.#awaitServer().catch((error: unknown) => {
      this.#connected = undefined;
      throw error;
    });
    return this.#connected;
  }

  /** Calls made by `fn` fail once this time has passed. Of nested deadlines, the innermost holds. */
  async withDeadline<Result>(deadline: number | Date, fn: () => Promise<Result>): Promise<Result> {
    const deadlineAtMs = Number(deadline);
    if (Number.isNaN(deadlineAtMs)) {
      throw new TypeError(`The deadline ${deadline} is not a time. Give a Date, or milliseconds since 1970.`);
    }
    return this.#within({ deadlineAtMs }, fn);
  }

  /** Calls made by `fn` fail once the signal, or that of an enclosing scope, aborts. */
  async withAbortSignal<Result>(abortSignal: AbortSignal, fn: () => Promise<Result>): Promise<Result> {
    const outer = this.#scopes?.getStore()?.signal;
    return this.#within({ signal: outer ? AbortSignal.any([outer, abortSignal]) : abortSignal }, fn);
  }

  /** Calls made by `fn` carry these headers too. */
  async withMetadata<Result>(metadata: Metadata, fn: () => Promise<Result>): Promise<Result> {
    // Header names ignore case, so an inner scope must replace an outer one's however it spells them.
    const entries = Object.entries(metadata).map(([key, value]) => [key.toLowerCase(), value]);
    return this.#within({ metadata: { ...this.#scopes?.getStore()?.metadata, ...Object.fromEntries(entries) } }, fn);
  }

  /** Calls made by `fn` carry this key instead of the connection's. */
  async withApiKey<Result>(apiKey: string, fn: () => Promise<Result>): Promise<Result> {
    return this.withMetadata({ authorization: bearer(apiKey) }, fn);
  }

  /** Changes the key for all later calls. */
  setApiKey(apiKey: ApiKey): void {
    this.#channel.headers.setApiKey(apiKey);
  }

  /** Replaces the headers given as `metadata` for all later calls. */
  async setMetadata(metadata: Metadata): Promise<void> {
    this.#channel.headers.setFixed({ ...SDK_METADATA, ...metadata });
  }

  /** Refuses new calls. Those on their way still get their answers. */
  async close(): Promise<void> {
    this.#channel.close();
    this.#scopes?.disable();
  }

  #within<Result>(change: CallScope, fn: () => Promise<Result>): Promise<Result> {
    this.#scopes ??= new AsyncLocalStorage();
    return this.#scopes.run({ ...this.#scopes.getStore(), ...change }, fn);
  }

  async #awaitServer(): Promise<void> {
    const giveUpAtMs = Date.now() + this.options.connectTimeoutMs;
    const { metadata } = this.#scopes?.getStore() ?? {};
    let lastFailure: GrpcError | undefined;
    do {
      try {
        const options = { deadlineMs: giveUpAtMs - Date.now(), retry: false, metadata };
        await this.#channel.call(api.WorkflowService.methods.GetSystemInfo, {}, options);
        return;
      } catch (error) {
        if (!(error instanceof GrpcError)) throw error;
        // That time ran out says less than why an earlier attempt failed.
        if (lastFailure === undefined || error.code !== Code.DEADLINE_EXCEEDED) lastFailure = error;
        if (!isTransient(error)) break;
      }
      await pause(CONNECT_RETRY_MS, undefined);
    } while (Date.now() < giveUpAtMs);
    const message = `Could not connect to ${this.options.address}: ${lastFailure.details}\n${remedyFor(lastFailure)}`;
    throw new ServiceError(message, { cause: lastFailure });
  }
}

function remedyFor({ code, details }: GrpcError): string {
  if (code === Code.UNAUTHENTICATED || code === Code.PERMISSION_DENIED) return 'Check `apiKey` and what it may do.';
  if (details.includes('ECONNREFUSED')) return 'Nothing listens there. Check `address`, or run `npx perdure dev`.';
  if (details.includes('wrong version number')) {
    return 'That port has no TLS, which `tls` or an `apiKey` turns on. Check `address`, or pass `tls: false`.';
  }
  return 'Check that `address` names the gRPC port of a running server, and that `tls` is as the server expects.';
}
