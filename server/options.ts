// What a server is started with.

import type { Logger } from 'pino';
import type { AccessSettings } from './access/settings.ts';
import type { Limits } from './common/limits.ts';
import type { ConsoleSettings } from './console/settings.ts';
import type { HookSettings } from './hooks/settings.ts';
import type { TimeSkipper } from './time-skipping/time-skipper.ts';

export interface ServerOptions extends AccessSettings {
  readonly databaseUrl: string;
  readonly host: string;
  /** 0 picks a free port. */
  readonly port: number;
  /** Left out for one of several processes, whose parent answers on the HTTP port. */
  readonly httpPort?: number;
  /** For other nodes. By default, a free one. */
  readonly nodePort?: number;
  /** The name or address by which other nodes reach this one, if it is not `host` or the machine's first address. */
  readonly nodeHost?: string;
  readonly console?: ConsoleSettings;
  readonly logger: Logger;
  readonly limits?: Partial<Limits>;
  /** Without these, completion hooks are off. */
  readonly hooks?: HookSettings;
  /** The database is a test's, so settings that give up durability deserve no warning. */
  readonly isDisposable?: boolean;
  /** For tests. The database must be empty, and this server must have it to itself. */
  readonly skipper?: TimeSkipper;
}
