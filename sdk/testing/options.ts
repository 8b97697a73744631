import type { ClientOptions, ClientPlugin, ConnectionPlugin } from '../client/index.ts';
import type { SearchAttributeKey, SearchAttributeType } from '../common/index.ts';

export type ClientOptionsForTestEnv = Omit<ClientOptions, 'namespace' | 'connection'>;

export interface TestServerOptions {
  /** A Postgres on which to make a scratch database. Default: `PERDURE_TEST_DATABASE_URL`, or else an embedded one. */
  databaseUrl?: string;
  /** Registered at start, and used by `client`. Default: `default`. */
  namespace?: string;
  /** Defined in the namespace at start. Default: none. */
  searchAttributes?: SearchAttributeKey<SearchAttributeType>[];
  /** The address to listen on. Default: `127.0.0.1`. */
  ip?: string;
  /** The gRPC port. Default: a free one. */
  port?: number;
  /** Turns completion hooks on, as `--hook-hosts`, `--hook-secrets` and `--hook-private-networks` do. Default: off. */
  hooks?: { hosts: string[]; secrets: string[]; privateNetworks?: string[] };
  /** What the server writes to stderr. Default: `warn`, as `pretty` text on a terminal and as `json` otherwise. */
  log?: { level?: string; format?: string };
}

interface EnvironmentOptions {
  /** For the environment's `client`: its data converter and interceptors, say. */
  client?: ClientOptionsForTestEnv;
  /** Applied to the environment's connections and client. */
  plugins?: (ClientPlugin | ConnectionPlugin)[];
}

export interface LocalTestWorkflowEnvironmentOptions extends EnvironmentOptions {
  server?: TestServerOptions;
}

export type TimeSkippingTestWorkflowEnvironmentOptions = LocalTestWorkflowEnvironmentOptions;

export interface ExistingServerTestWorkflowEnvironmentOptions extends EnvironmentOptions {
  /** Default: `localhost:7233`. */
  address?: string;
  /** Must exist already. Default: `default`. */
  namespace?: string;
}

export interface SleepOptions {
  /** Skips even while activities run or await completion from outside, which may time them out. Default: false. */
  overtakeActivities?: boolean;
}

const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'never'];
const LOG_FORMATS = ['pretty', 'json'];

/** Options of the official SDK's servers, and what to do instead. */
const UNSUPPORTED = {
  executable: 'The server is part of this package, so remove the option.',
  extraArgs: 'For other settings, run `perdure dev` and use `createFromExistingServer`.',
  dbFilename: 'To keep the data, run `perdure dev --data-dir` and use `createFromExistingServer`.',
  ui: 'Point the `perdure` command at `address` to look at workflows.',
  uiPort: 'Point the `perdure` command at `address` to look at workflows.',
};

export function checkServerOptions(options: TestServerOptions): void {
  for (const [name, remedy] of Object.entries(UNSUPPORTED)) {
    const value: unknown = Reflect.get(options, name);
    const isSet = Array.isArray(value) ? value.length > 0 : Boolean(value);
    if (isSet) throw new TypeError(`\`server.${name}\` is not supported. ${remedy}`);
  }
  const { port = 0, log } = options;
  if (!Number.isInteger(port) || port < 0 || port > 65_535) {
    throw new TypeError(`\`server.port\` is ${port}, but must be a whole number from 0 to 65535.`);
  }
  checkChoice('server.log.level', log?.level, LOG_LEVELS);
  checkChoice('server.log.format', log?.format, LOG_FORMATS);
}

function checkChoice(name: string, value: string | undefined, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value)) return;
  throw new TypeError(`\`${name}\` is ${JSON.stringify(value)}, but must be one of ${choices.join(', ')}.`);
}
