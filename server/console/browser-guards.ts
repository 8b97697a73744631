// Keeps other web sites from using an operator's browser against the console, even with authentication off.
import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { quote } from '../common/errors.ts';
import type { ConsoleSettings } from './settings.ts';

/** A site can point its own name at this server, and would then be of the same origin. It cannot do that with these. */
export function findHostFault({ host = '' }: IncomingHttpHeaders, { hosts = [] }: ConsoleSettings): string | undefined {
  const name = hostNameOf(`http://${host}`);
  if (name === 'localhost' || isIP(name.replace(/^\[|\]$/g, '')) !== 0 || hosts.includes(name)) return undefined;
  return `The console does not answer to the name ${quote(name)}. If that name is yours, add it to --console-hosts.`;
}

/** The content type that calls need already makes a browser ask first, and be refused. This does not rest on that. */
export function findOriginFault(headers: IncomingHttpHeaders, { hosts = [] }: ConsoleSettings): string | undefined {
  const { origin, host, 'sec-fetch-site': site } = headers;
  if (site === 'same-origin' || (site === undefined && origin === undefined)) return undefined;
  // Browsers send that header only to loopback and over TLS. A proxy may have replaced the host.
  const isOwn = origin === `http://${host}` || origin === `https://${host}` || hosts.includes(hostNameOf(origin ?? ''));
  if (site === undefined && isOwn) return undefined;
  return `A page of ${quote(origin ?? 'another site')} may not call this server. Use the console's own address.`;
}

export function securityHeaders({ codecServer }: ConsoleSettings): Record<string, string> {
  const policy = [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    `connect-src 'self'${codecServer === undefined ? '' : ` ${new URL(codecServer).origin}`}`,
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ];
  return {
    'content-security-policy': policy.join('; '),
    'cross-origin-opener-policy': 'same-origin',
    'cross-origin-resource-policy': 'same-origin',
    'referrer-policy': 'same-origin',
    'x-content-type-options': 'nosniff',
  };
}

function hostNameOf(url: string): string {
  return URL.canParse(url) ? new URL(url).hostname : '';
}
