// The flags of `perdure start` that say who may call it, and the refusal to serve a network with none of them.
import { resolve } from 'node:path';
import { type Command, InvalidArgumentError, type Option } from 'commander';
import { readPermission } from '../access/principal.ts';
import {
  type AccessSettings,
  AUTH_METHODS,
  type AuthMethod,
  type AuthSettings,
  type CertificateRole,
  type JwtSettings,
  type TlsSettings,
} from '../access/settings.ts';
import { isLoopback } from '../common/loopback.ts';
import { StartupError } from '../common/startup-error.ts';
import { flag, switchFlag } from './flags.ts';

const OPEN_FLAG = '--allow-anyone-without-authentication';
const DEFAULT_CLAIM = 'permissions';

interface AccessFlags {
  readonly host: string;
  readonly auth?: readonly AuthMethod[];
  readonly allowAnyoneWithoutAuthentication?: boolean;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly tlsClientCa?: string;
  readonly certificateRoles?: readonly CertificateRole[];
  readonly jwksUrl?: string;
  readonly jwtIssuer?: string;
  readonly jwtAudience?: string;
  readonly jwtPermissionsClaim: string;
  readonly authorizer?: string;
}

export function addAccessFlags(command: Command): void {
  const options: Option[] = [
    flag('--auth <methods>', `how callers prove who they are: any of ${AUTH_METHODS.join(',')}`).argParser(authMethods),
    switchFlag(OPEN_FLAG, 'listen beyond loopback with no --auth'),
    flag('--tls-cert <file>', "the server's certificate chain, in PEM; turns TLS on for both ports"),
    flag('--tls-key <file>', 'its private key'),
    flag('--tls-client-ca <file>', 'demand client certificates that these authorities have signed'),
    flag(
      '--certificate-roles <list>',
      'roles by common name, as in worker-1=billing:worker,*=billing:reader',
    ).argParser(certificateRoles),
    flag('--jwks-url <url>', "where the issuer's public keys are"),
    flag('--jwt-issuer <text>', 'what a token must have as iss'),
    flag('--jwt-audience <text>', 'what a token must have as aud'),
    flag('--jwt-permissions-claim <name>', 'the claim that lists permissions').default(DEFAULT_CLAIM),
    flag('--authorizer <file>', 'a module whose default export has the last word on each call'),
  ];
  for (const option of options) command.addOption(option.helpGroup('Access:'));
}

export async function readAccessFlags(command: Command): Promise<AccessSettings> {
  const flags = command.opts<AccessFlags>();
  const settings = { auth: await readAuth(flags), tls: readTls(flags) };
  if (settings.auth !== undefined || flags.allowAnyoneWithoutAuthentication || (await isLoopback(flags.host)))
    return settings;
  throw new StartupError(
    `--host "${flags.host}" is not a loopback address and authentication is off, so anyone who reaches it could read and ` +
      `change every workflow; pass --auth keys and run "perdure key create", or pass ${OPEN_FLAG}.`,
  );
}

/** What an operator should hear about settings that are allowed. */
export async function findAccessWarning({ auth, tls }: AccessSettings, host: string): Promise<string | undefined> {
  if ((auth !== undefined && tls !== undefined) || (await isLoopback(host))) return undefined;
  if (auth === undefined) return `Authentication is off: anyone who reaches ${host} can read and change every workflow`;
  return 'TLS is off, so keys, tokens and payloads cross the network in the clear unless something else encrypts them';
}

async function readAuth(flags: AccessFlags): Promise<AuthSettings | undefined> {
  const { auth: methods, authorizer, tlsClientCa } = flags;
  const acceptsJwts = methods?.includes('jwt');
  const acceptsCertificates = methods?.includes('certificates');
  // A flag that looks like protection must not be ignored.
  if (!acceptsJwts) {
    refuseWithout('--auth jwt', {
      '--jwks-url': flags.jwksUrl,
      '--jwt-issuer': flags.jwtIssuer,
      '--jwt-audience': flags.jwtAudience,
      '--jwt-permissions-claim': flags.jwtPermissionsClaim === DEFAULT_CLAIM ? undefined : flags.jwtPermissionsClaim,
    });
  }
  if (!acceptsCertificates) refuseWithout('--auth certificates', { '--certificate-roles': flags.certificateRoles });
  if (methods === undefined) {
    refuseWithout('--auth', { '--authorizer': authorizer, '--tls-client-ca': tlsClientCa });
    return undefined;
  }
  if (acceptsCertificates) {
    needed('--auth certificates', '--tls-client-ca', tlsClientCa);
    needed('--auth certificates', '--certificate-roles or --authorizer', flags.certificateRoles ?? authorizer);
  }
  return {
    acceptsKeys: methods.includes('keys'),
    jwt: acceptsJwts ? await readJwt(flags) : undefined,
    certificateRoles: acceptsCertificates ? (flags.certificateRoles ?? []) : undefined,
    authorizer: authorizer === undefined ? undefined : resolve(authorizer),
  };
}

async function readJwt(flags: AccessFlags): Promise<JwtSettings> {
  const jwksUrl = needed('--auth jwt', '--jwks-url', flags.jwksUrl);
  const url = URL.canParse(jwksUrl) ? new URL(jwksUrl) : undefined;
  const isLocal = url?.protocol === 'http:' && (await isLoopback(url.hostname.replace(/^\[|\]$/g, '')));
  if (url === undefined || !(url.protocol === 'https:' || isLocal) || url.username !== '' || url.password !== '') {
    throw new StartupError(
      '--jwks-url must be an https URL, or http on loopback, with no user or password: whoever can change its answer can sign in as anyone.',
    );
  }
  return {
    jwksUrl,
    issuer: needed('--auth jwt', '--jwt-issuer', flags.jwtIssuer),
    audience: needed('--auth jwt', '--jwt-audience', flags.jwtAudience),
    permissionsClaim: flags.jwtPermissionsClaim,
  };
}

function readTls({ tlsCert, tlsKey, tlsClientCa }: AccessFlags): TlsSettings | undefined {
  if (tlsCert !== undefined)
    return { cert: tlsCert, key: needed('--tls-cert', '--tls-key', tlsKey), clientCa: tlsClientCa };
  refuseWithout('--tls-cert', { '--tls-key': tlsKey, '--tls-client-ca': tlsClientCa });
  return undefined;
}

function needed<Value>(given: string, missing: string, value: Value | undefined): Value {
  if (value) return value;
  throw new StartupError(`${given} needs ${missing}; pass that too.`);
}

function refuseWithout(missing: string, values: Readonly<Record<string, unknown>>): void {
  for (const [given, value] of Object.entries(values)) if (value !== undefined) needed(given, missing, undefined);
}

function authMethods(text: string): AuthMethod[] {
  return text.split(',').map((name) => {
    const method = AUTH_METHODS.find((known) => known === name.trim());
    if (method !== undefined) return method;
    throw new InvalidArgumentError(`give one or more of ${AUTH_METHODS.join(', ')}, with commas between.`);
  });
}

function certificateRoles(text: string): CertificateRole[] {
  return text.split(',').map((entry) => {
    const [, commonName, permission = ''] = /^([^=]+)=(.+)$/.exec(entry.trim()) ?? [];
    if (commonName !== undefined && readPermission(permission) !== undefined) return [commonName, permission];
    throw new InvalidArgumentError('give entries such as worker-1=billing:worker, with commas between.');
  });
}
