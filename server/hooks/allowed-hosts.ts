// The operator's list of the hosts that hooks may name.
import { isIP } from 'node:net';
import { quote } from '../common/errors.ts';
import { StartupError } from '../common/startup-error.ts';
import type { HookPolicy } from '../history/run/hooks.ts';

const ENTRY = /^(?:(?<any>\*)|(?<below>\*\.)?(?<host>\[[\da-f:.]+\]|[^\s:/\\?#@*[\]]+))(?::(?<port>\*|\d+))?$/i;
const MAX_PORT = 65_535;

interface Rule {
  matchesHost(hostname: string): boolean;
  /** Undefined for the port that the URL's scheme implies. */
  readonly port: number | 'any' | undefined;
}

/**
 * An entry is a name, an IP address, `*.` and a name for all names below it, or `*` for every name. `:PORT` or `:*`
 * may follow. A wildcard never matches an IP address.
 */
export class AllowedHosts implements HookPolicy {
  readonly #rules: readonly Rule[];

  constructor(entries: readonly string[]) {
    this.#rules = entries.map(readRule);
  }

  findObjection(url: URL): string | undefined {
    if (this.#rules.some((rule) => rule.matchesHost(url.hostname) && matchesPort(rule, url))) return undefined;
    return `the server does not allow calls to ${quote(url.host)}. An operator can add it to --hook-hosts.`;
  }
}

function matchesPort({ port }: Rule, url: URL): boolean {
  if (port === undefined) return url.port === '';
  const impliedPort = url.protocol === 'https:' ? 443 : 80;
  return port === 'any' || port === (url.port === '' ? impliedPort : Number(url.port));
}

function readRule(entry: string): Rule {
  const { any, below, host = '', port: portText } = ENTRY.exec(entry)?.groups ?? {};
  const port = portText === '*' ? 'any' : portText === undefined ? undefined : Number(portText);
  // Through the parser that hooks go through, so that case, IDNs and the spellings of an address compare equal.
  const name = URL.canParse(`http://${host}`) ? new URL(`http://${host}`).hostname : undefined;
  const isPortValid = typeof port !== 'number' || (port >= 1 && port <= MAX_PORT);
  if (isPortValid && any !== undefined) return { port, matchesHost: (hostname) => !isAddress(hostname) };
  if (!isPortValid || name === undefined || (below !== undefined && isAddress(name))) {
    throw new StartupError(
      `--hook-hosts has ${quote(entry)}, which is not a host; give one such as example.com, *.example.com or 127.0.0.1:8080.`,
    );
  }
  return { port, matchesHost: (hostname) => (below === undefined ? hostname === name : hostname.endsWith(`.${name}`)) };
}

function isAddress(hostname: string): boolean {
  return hostname.startsWith('[') || isIP(hostname) !== 0;
}
