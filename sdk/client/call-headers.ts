import * as grpc from '@grpc/grpc-js';

/** gRPC headers. A key that ends in `-bin` takes a Buffer, any other a string. */
export type Metadata = Record<string, grpc.MetadataValue>;

/** A key, or a function that is asked for the current one before every call. */
export type ApiKey = string | (() => string);

const PRINTABLE_ASCII = /^[ -~]+$/;

export function bearer(apiKey: string): string {
  // Checked here because the error of grpc-js would quote the key.
  if (typeof apiKey === 'string' && PRINTABLE_ASCII.test(apiKey)) return `Bearer ${apiKey}`;
  throw new TypeError('An API key must be a non-empty string of printable ASCII. Check it for a trailing line break.');
}

/** The headers of a connection's calls. grpc-js copies them, so one object serves for as long as nothing changes. */
export class CallHeaders {
  #fixed: grpc.Metadata;
  #apiKey: ApiKey | undefined;
  #last: { readonly namespace?: string; readonly apiKey?: string; readonly headers: grpc.Metadata } | undefined;

  constructor(metadata: Metadata) {
    this.#fixed = withEntries(new grpc.Metadata(), metadata);
  }

  setApiKey(apiKey: ApiKey): void {
    if (typeof apiKey !== 'function') bearer(apiKey);
    this.#apiKey = apiKey;
  }

  /** Replaces the headers that every call carries. */
  setFixed(metadata: Metadata): void {
    this.#fixed = withEntries(new grpc.Metadata(), metadata);
    this.#last = undefined;
  }

  forCall(namespace: string | undefined, extra: Metadata | undefined): grpc.Metadata {
    const apiKey = typeof this.#apiKey === 'function' ? this.#apiKey() : this.#apiKey;
    if (this.#last === undefined || this.#last.namespace !== namespace || this.#last.apiKey !== apiKey) {
      const headers = this.#fixed.clone();
      if (apiKey) headers.set('authorization', bearer(apiKey));
      // Proxies route by this header, without reading the message.
      if (namespace && PRINTABLE_ASCII.test(namespace)) headers.set('temporal-namespace', namespace);
      this.#last = { namespace, apiKey, headers };
    }
    return extra === undefined ? this.#last.headers : withEntries(this.#last.headers.clone(), extra);
  }
}

function withEntries(headers: grpc.Metadata, entries: Metadata): grpc.Metadata {
  for (const [key, value] of Object.entries(entries)) headers.set(key, value);
  return headers;
}
