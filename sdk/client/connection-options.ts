import * as grpc from '@grpc/grpc-js';
import { PACKAGE_VERSION } from '../../proto/package-files.ts';
import { type Duration, toMs } from '../common/duration.ts';
import type { ApiKey, Metadata } from './call-headers.ts';
import type { CallRetries } from './call-retries.ts';

export const LOCAL_TARGET = 'localhost:7233';

export interface TLSConfig {
  /** The name that the server's certificate must have. Default: the host of `address`. */
  serverNameOverride?: string;
  /** The authority that signed the server's certificate, as PEM. Default: those that Node trusts. */
  serverRootCACertificate?: Uint8Array;
  /** The client's certificate and private key, as PEM, for mutual TLS. */
  clientCertPair?: { crt: Uint8Array; key: Uint8Array };
}

export interface ConnectionOptions {
  /** `host`, `host:port` or `[ipv6]:port`. Default: `localhost:7233`. */
  address?: string;
  /** `true` or settings turn TLS on. Default: on if there is an `apiKey`, otherwise off. */
  tls?: TLSConfig | boolean | null;
  /** grpc-js credentials, in place of `tls`. */
  credentials?: grpc.ChannelCredentials;
  /** grpc-js credentials that add headers to each call. They need TLS. */
  callCredentials?: grpc.CallCredentials[];
  /** grpc-js channel options, laid over the defaults. */
  channelArgs?: grpc.ChannelOptions;
  /** Headers sent with every call. */
  metadata?: Metadata;
  /** Sent as a bearer token. A function is asked before every call. */
  apiKey?: ApiKey;
  /** How long `connect` keeps trying. Default: 10 seconds. */
  connectTimeout?: Duration;
  /** How calls that fail for a passing reason are sent again. */
  retry?: {
    /** Attempts in all; 1 turns retries off. Default: 10. */
    maximumAttempts?: number;
    /** The first wait, which then doubles. Default: 100 ms. */
    initialInterval?: Duration;
    /** The longest wait. Default: 5 seconds. */
    maximumInterval?: Duration;
  };
  /** Each may change these options, and those of the clients that use the connection. */
  plugins?: ConnectionPlugin[];
}

export interface ConnectionPlugin {
  readonly name: string;
  configureConnection?(options: ConnectionOptions): ConnectionOptions;
}

export interface ConnectionOptionsWithDefaults {
  readonly address: string;
  readonly credentials: grpc.ChannelCredentials;
  readonly channelArgs: grpc.ChannelOptions;
  readonly metadata: Metadata;
  readonly connectTimeoutMs: number;
  readonly retry: CallRetries;
  readonly plugins: ConnectionPlugin[];
}

const MIB = 1024 * 1024;

const DEFAULT_CHANNEL_ARGS: grpc.ChannelOptions = {
  'grpc.keepalive_time_ms': 30_000,
  'grpc.keepalive_timeout_ms': 15_000,
  'grpc.keepalive_permit_without_calls': 1,
  // A restarted server, even at a new IP address, is found within about a second. grpc-js would take up to two minutes.
  'grpc.initial_reconnect_backoff_ms': 100,
  'grpc.max_reconnect_backoff_ms': 1000,
  'grpc.dns_min_time_between_resolutions_ms': 1000,
  'grpc.max_receive_message_length': 128 * MIB,
  'grpc-node.flow_control_window': 4 * MIB,
  'grpc.enable_retries': 0,
  'grpc.enable_channelz': 0,
  'grpc.service_config_disable_resolution': 1,
  // Otherwise connections to one address share a socket, and closing one leaves it open.
  'grpc.use_local_subchannel_pool': 1,
};

export const SDK_METADATA: Metadata = {
  'client-name': 'perdure-typescript',
  'client-version': PACKAGE_VERSION,
  // Without this, Temporal reports a run that is retried, or followed by a cron run, as continued as new.
  'supported-features': 'follows-next-run-id',
};

const ADDRESS = /^(?<host>\[[\da-f:.]+\]|[^\s:/[\]]+)(?::(?<port>\d{1,5}))?$/i;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\]):/;

export function withConnectionDefaults(options: ConnectionOptions): ConnectionOptionsWithDefaults {
  refuseConflicts(options);
  const address = withPort(options.address ?? LOCAL_TARGET);
  const tls = tlsOf(options);
  const serverName = tls?.serverNameOverride;
  return {
    address,
    credentials: credentialsOf(options, tls),
    channelArgs: {
      ...DEFAULT_CHANNEL_ARGS,
      ...(LOOPBACK.test(address) && { 'grpc.enable_http_proxy': 0 }),
      ...options.channelArgs,
      ...(serverName && { 'grpc.ssl_target_name_override': serverName, 'grpc.default_authority': serverName }),
    },
    metadata: { ...SDK_METADATA, ...options.metadata },
    connectTimeoutMs: toMs(options.connectTimeout ?? 10_000, 'connectTimeout'),
    retry: retriesOf(options.retry ?? {}),
    plugins: options.plugins ?? [],
  };
}

function refuseConflicts(options: ConnectionOptions): void {
  if ((options as { interceptors?: unknown }).interceptors !== undefined) {
    throw new TypeError(
      'A connection takes no gRPC interceptors. Use `retry`, `metadata` or `callCredentials`, or client interceptors.',
    );
  }
  if (options.tls && options.credentials) throw new TypeError('Give either `tls` or `credentials`, not both.');
  if (options.apiKey && Object.keys(options.metadata ?? {}).some((key) => key.toLowerCase() === 'authorization')) {
    throw new TypeError('Give either `apiKey` or an Authorization header in `metadata`, not both.');
  }
}

function withPort(address: string): string {
  const { host, port = '7233' } = ADDRESS.exec(address)?.groups ?? {};
  if (host !== undefined && Number(port) >= 1 && Number(port) <= 65_535) return `${host}:${port}`;
  throw new TypeError(`The address ${JSON.stringify(address)} is not valid. Write host or host:port, with no scheme.`);
}

function tlsOf({ tls, apiKey }: ConnectionOptions): TLSConfig | undefined {
  // A key is sent in the clear only when `tls: false` asks for that.
  const choice = tls ?? apiKey !== undefined;
  return choice === true ? {} : choice || undefined;
}

function credentialsOf(options: ConnectionOptions, tls: TLSConfig | undefined): grpc.ChannelCredentials {
  const { credentials = tls ? tlsCredentials(tls) : grpc.credentials.createInsecure(), callCredentials = [] } = options;
  if (callCredentials.length > 0 && !credentials._isSecure()) throw new TypeError('`callCredentials` need `tls`.');
  return grpc.credentials.combineChannelCredentials(credentials, ...callCredentials);
}

function tlsCredentials({ serverRootCACertificate, clientCertPair }: TLSConfig): grpc.ChannelCredentials {
  const asBuffer = (pem: Uint8Array | undefined): Buffer | undefined => (pem ? Buffer.from(pem) : undefined);
  try {
    const { key, crt } = clientCertPair ?? {};
    return grpc.credentials.createSsl(asBuffer(serverRootCACertificate), asBuffer(key), asBuffer(crt));
  } catch (cause) {
    const remedy = 'Certificates and keys must be the contents of PEM files, and the key must match its certificate.';
    throw new TypeError(`The \`tls\` option is not valid: ${(cause as Error).message}. ${remedy}`, { cause });
  }
}

function retriesOf(retry: NonNullable<ConnectionOptions['retry']>): CallRetries {
  const { maximumAttempts = 10, initialInterval = 100, maximumInterval = 5000 } = retry;
  if (!Number.isInteger(maximumAttempts) || maximumAttempts < 1) {
    throw new TypeError(`retry.maximumAttempts is ${maximumAttempts}, but must be a whole number of 1 or more.`);
  }
  return {
    maximumAttempts,
    initialIntervalMs: toMs(initialInterval, 'retry.initialInterval'),
    maximumIntervalMs: toMs(maximumInterval, 'retry.maximumInterval'),
  };
}
