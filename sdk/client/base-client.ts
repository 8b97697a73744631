import { hostname } from 'node:os';
import type { DataConverter, LoadedDataConverter } from '../common/data-converter.ts';
import { loadDataConverter } from '../wire/load-converter.ts';
import type { Metadata } from './call-headers.ts';
import { Connection, type ConnectionLike } from './connection.ts';
import type { WorkflowService } from './raw-services.ts';

export interface BaseClientOptions {
  /** Default: a connection of the client's own to `localhost:7233`, opened at the first call. */
  connection?: ConnectionLike;
  /** Default: `default`. */
  namespace?: string;
  /** Who histories say made a request. Default: `pid@hostname`. */
  identity?: string;
  /** How values and errors become payloads. It must match the workers'. Default: JSON, with no codec. */
  dataConverter?: DataConverter;
}

export interface LoadedBaseClientOptions extends Required<BaseClientOptions> {
  loadedDataConverter: LoadedDataConverter;
}

export function withClientDefaults(options: BaseClientOptions): LoadedBaseClientOptions {
  return {
    connection: options.connection ?? Connection.lazy(),
    namespace: options.namespace ?? 'default',
    identity: options.identity ?? `${process.pid}@${hostname()}`,
    dataConverter: options.dataConverter ?? {},
    loadedDataConverter: loadDataConverter(options.dataConverter),
  };
}

export class BaseClient<Options extends LoadedBaseClientOptions> {
  /** The options, with every default filled in. */
  readonly options: Options;
  readonly connection: ConnectionLike;

  protected constructor(options: Options) {
    if (options.connection.workflowService === undefined) {
      throw new TypeError('`connection` is not a connection. If it comes from Connection.connect(), await that first.');
    }
    this.options = options;
    this.connection = options.connection;
  }

  /** The raw gRPC service. It applies no namespace, converter, codec or interceptor. */
  get workflowService(): WorkflowService {
    return this.connection.workflowService;
  }

  /** Calls that `fn` makes on this client's connection fail once this time has passed. */
  withDeadline<Result>(deadline: number | Date, fn: () => Promise<Result>): Promise<Result> {
    return this.connection.withDeadline(deadline, fn);
  }

  /** Calls that `fn` makes on this client's connection fail once the signal aborts. */
  withAbortSignal<Result>(abortSignal: AbortSignal, fn: () => Promise<Result>): Promise<Result> {
    return this.connection.withAbortSignal(abortSignal, fn);
  }

  /** Calls that `fn` makes on this client's connection carry these headers too. */
  withMetadata<Result>(metadata: Metadata, fn: () => Promise<Result>): Promise<Result> {
    return this.connection.withMetadata(metadata, fn);
  }
}
