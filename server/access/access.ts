// Decides who may do what, for any transport.
import type { Logger } from 'pino';
import { quote } from '../common/errors.ts';
import type { Database } from '../store/database.ts';
import { KeyStore } from '../store/key-store.ts';
import { Authenticator, type Credentials } from './authenticator.ts';
import { type Attempt, type Authorizer, loadAuthorizer } from './authorizer.ts';
import { holdsAny, nameOf, type Principal, SYSTEM } from './principal.ts';
import { Refusal } from './refusal.ts';
import { RULES } from './rules.ts';
import type { AccessSettings } from './settings.ts';

/** Resolves to undefined if authentication is off. */
export async function openAccess(
  { auth, tls }: AccessSettings,
  { db }: Database,
  logger: Logger,
): Promise<Access | undefined> {
  if (auth === undefined) return undefined;
  const authenticator = new Authenticator({
    keys: auth.acceptsKeys ? new KeyStore(db) : undefined,
    jwt: auth.jwt && new (await import('./jwt.ts')).JwtChecker(auth.jwt, logger),
    certificateRoles: auth.certificateRoles,
    needsCertificate: tls?.clientCa !== undefined,
  });
  return new Access(authenticator, auth.authorizer ? await loadAuthorizer(auth.authorizer, logger) : undefined);
}

/** Each method answers at once if it can, so that a call which needs no wait is given none. */
export class Access {
  readonly #authenticator: Authenticator;
  readonly #authorizer: Authorizer | undefined;

  constructor(authenticator: Authenticator, authorizer: Authorizer | undefined) {
    this.#authenticator = authenticator;
    this.#authorizer = authorizer;
  }

  /** Throws or rejects with a `Refusal`. */
  identify(credentials: Credentials): Principal | Promise<Principal> {
    return this.#authenticator.identify(credentials);
  }

  allows(attempt: Attempt): boolean | Promise<boolean> {
    const rule = RULES.get(attempt.action);
    if (rule === undefined) return false;
    const namespace = rule.scope === 'namespace' ? attempt.namespace : undefined;
    const isAllowed = !('roles' in rule) || holdsAny(attempt.principal, rule.roles, namespace);
    return this.#authorizer === undefined ? isAllowed : this.#authorizer(attempt, isAllowed);
  }

  /** The whole check of an action that names no namespace. */
  async admit(credentials: Credentials, action: string): Promise<void> {
    if (RULES.get(action)?.scope === 'public') return;
    const attempt = { principal: await this.identify(credentials), action, namespace: undefined };
    if (!(await this.allows(attempt))) throw denial(attempt, '');
  }
}

/** Only a name that the caller gave is repeated, since one that was found from an id may be news to it. */
export function denial({ principal, action, namespace }: Attempt, givenName: string): Refusal {
  const rule = RULES.get(action);
  const denied = `${quote(nameOf(principal))} may not call ${action}`;
  if (rule === undefined) return new Refusal('denied', `${denied}: it has no rule, so nobody may.`);
  if (!('roles' in rule) || holdsAny(principal, rule.roles, rule.scope === 'namespace' ? namespace : undefined)) {
    return new Refusal('denied', `${denied}: the server's authorizer refused it.`);
  }
  const ownPlace = givenName === '' ? 'in the namespace that the request is about' : `in namespace ${quote(givenName)}`;
  const place = rule.scope === 'system' ? `for ${SYSTEM}, the whole server` : ownPlace;
  return new Refusal('denied', `${denied}. Use credentials that have the role ${rule.roles.join(' or ')} ${place}.`);
}
