// The one way from a client to the server, so that no request escapes the codecs and no error its translation.
import type { ServiceError as GrpcServiceError } from '@grpc/grpc-js';
import type { Codec, Init } from '../../proto/codec.ts';
import {
  Failure,
  Memo,
  NamespaceNotFoundFailure,
  type Payload,
  Payloads,
  WorkflowService,
} from '../../proto/generated/api.ts';
import type { LoadedDataConverter } from '../common/data-converter.ts';
import { NamespaceNotFoundError } from '../common/errors.ts';
import { arrayFromPayloads, mapFromPayloads, toPayloads } from '../common/payload-lists.ts';
import { decodePayloadsIn, encodePayloadsIn } from '../wire/payload-codecs.ts';
import type { LoadedBaseClientOptions } from './base-client.ts';
import type { ConnectionLike } from './connection.ts';
import { ServiceError } from './errors.ts';
import { errorDetail, isGrpcServiceError } from './grpc-error.ts';

/** Turns the gRPC error of a call into the error that the client's user gets. */
export type Explain = (error: GrpcServiceError) => Error;

export function failedTo(purpose: string): Explain {
  return (cause) => new ServiceError(`Failed to ${purpose}: ${cause.details}`, { cause });
}

export class Gateway {
  readonly namespace: string;
  readonly identity: string;
  readonly converter: LoadedDataConverter;
  readonly #connection: ConnectionLike;

  constructor({ connection, namespace, identity, loadedDataConverter }: LoadedBaseClientOptions) {
    this.#connection = connection;
    this.namespace = namespace;
    this.identity = identity;
    this.converter = loadedDataConverter;
  }

  /** Adds the namespace and applies the codecs. The reply's payloads stay encoded until they are read. */
  async call<Name extends keyof WorkflowService>(
    name: Name,
    request: Init<WorkflowService[Name]['request']>,
    explain: Explain,
  ): Promise<WorkflowService[Name]['response']> {
    const codec: Codec<unknown> = WorkflowService.methods[name].request;
    const addressed = { ...(request as object), namespace: this.namespace };
    const encoded = await encodePayloadsIn(codec, addressed, this.converter.payloadCodecs);
    const rawName = (name.charAt(0).toLowerCase() + name.slice(1)) as Uncapitalize<keyof WorkflowService>;
    try {
      return await this.#connection.workflowService[rawName](encoded as never);
    } catch (error) {
      if (!isGrpcServiceError(error)) throw error;
      throw errorDetail(error, NamespaceNotFoundFailure) ? new NamespaceNotFoundError(this.namespace) : explain(error);
    }
  }

  toPayloads(values: readonly unknown[]): Init<Payloads> {
    return { payloads: toPayloads(this.converter.payloadConverter, ...values) };
  }

  async readValues(encoded: Init<Payloads> | undefined): Promise<unknown[]> {
    const { payloadConverter, payloadCodecs } = this.converter;
    const { payloads } = await decodePayloadsIn(Payloads, encoded ?? {}, payloadCodecs);
    return arrayFromPayloads(payloadConverter, payloads);
  }

  async readText(encoded: Payload | undefined): Promise<string | undefined> {
    const [text] = await this.readValues(encoded && { payloads: [encoded] });
    return (text as string | null | undefined) ?? undefined;
  }

  async readMemo(encoded: Memo | undefined): Promise<Record<string, unknown> | undefined> {
    if (encoded === undefined) return undefined;
    const { fields } = await decodePayloadsIn(Memo, encoded, this.converter.payloadCodecs);
    return mapFromPayloads(this.converter.payloadConverter, fields);
  }

  async readFailure(encoded: Init<Failure> | undefined): Promise<Error | undefined> {
    if (encoded === undefined) return undefined;
    const { failureConverter, payloadConverter, payloadCodecs } = this.converter;
    return failureConverter.failureToError(await decodePayloadsIn(Failure, encoded, payloadCodecs), payloadConverter);
  }
}
