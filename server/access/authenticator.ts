// Finds out who calls. The answer is remembered, so that most calls pay for no hash, signature or query.
import { LRUCache } from 'lru-cache';
import type { KeyStore } from '../store/key-store.ts';
import { checkKey, KEY_FRESH_MS, KEY_PREFIX } from './api-keys.ts';
import type { JwtChecker } from './jwt.ts';
import { type Principal, rolesFrom } from './principal.ts';
import { Refusal } from './refusal.ts';
import type { CertificateRole } from './settings.ts';

/** A token is checked again after this long, in case the issuer has withdrawn the key that signed it. */
const TOKEN_FRESH_MS = 60_000;
const MAX_REMEMBERED = 10_000;
const MAX_REMEMBERED_CHARACTERS = 16 * 1024 * 1024;

/** What a transport knows of its caller. */
export interface Credentials {
  /** The `authorization` header. */
  readonly authorization: string | undefined;
  /** The common name of a client certificate that has been verified. */
  readonly certificateName: string | undefined;
  readonly address: string;
}

/** A method that is left out is not accepted. */
export interface Methods {
  readonly keys?: KeyStore;
  readonly jwt?: JwtChecker;
  readonly certificateRoles?: readonly CertificateRole[];
  readonly needsCertificate: boolean;
}

interface Checked {
  readonly principal: Principal;
  /** By `performance.now()`, which no change of the system's time can set back. */
  readonly freshUntilMs: number;
}

export class Authenticator {
  readonly #methods: Methods;
  readonly #byHeader = new LRUCache<string, Checked>({
    max: MAX_REMEMBERED,
    maxSize: MAX_REMEMBERED_CHARACTERS,
    sizeCalculation: (_checked, header) => header.length,
  });
  readonly #checking = new Map<string, Promise<Principal>>();
  readonly #byCertificate = new LRUCache<string, Principal>({ max: MAX_REMEMBERED });

  constructor(methods: Methods) {
    this.#methods = methods;
  }

  /** Answers at once if it can. Throws or rejects with a `Refusal`. */
  identify({ authorization, certificateName }: Credentials): Principal | Promise<Principal> {
    if (this.#methods.needsCertificate && certificateName === undefined) {
      throw new Refusal('unauthenticated', 'This server takes only callers with a client certificate that it trusts.');
    }
    if (!authorization) return this.#identifyCertificate(certificateName);
    const checked = this.#byHeader.get(authorization);
    if (checked !== undefined && performance.now() < checked.freshUntilMs) return checked.principal;
    let checking = this.#checking.get(authorization);
    if (checking === undefined) {
      checking = this.#checkAndRemember(authorization).finally(() => this.#checking.delete(authorization));
      this.#checking.set(authorization, checking);
    }
    return checking;
  }

  #identifyCertificate(name: string | undefined): Principal {
    const { certificateRoles } = this.#methods;
    if (name === undefined || certificateRoles === undefined) {
      throw new Refusal('unauthenticated', `The call has no credentials. ${this.#remedy()}`);
    }
    let principal = this.#byCertificate.get(name);
    if (principal === undefined) {
      const own = certificateRoles.filter(([commonName]) => commonName === name || commonName === '*');
      principal = { kind: 'certificate', id: name, roles: rolesFrom(own.map(([, permission]) => permission)) };
      this.#byCertificate.set(name, principal);
    }
    return principal;
  }

  async #checkAndRemember(header: string): Promise<Principal> {
    const checked = await this.#check(/^Bearer +(\S+)$/i.exec(header)?.[1] ?? '');
    this.#byHeader.set(header, checked);
    return checked.principal;
  }

  async #check(secret: string): Promise<Checked> {
    const { keys, jwt } = this.#methods;
    // Counted from before the read, so that a slow one does not lengthen the life of a revoked key.
    const startMs = performance.now();
    const isKey = secret.startsWith(KEY_PREFIX);
    if (isKey && keys !== undefined) {
      return { principal: await checkKey(keys, secret), freshUntilMs: startMs + KEY_FRESH_MS };
    }
    if (!isKey && secret !== '' && jwt !== undefined) {
      const { principal, expiresAtMs } = await jwt.check(secret);
      return { principal, freshUntilMs: startMs + Math.min(TOKEN_FRESH_MS, expiresAtMs - Date.now()) };
    }
    throw new Refusal('unauthenticated', `The authorization header is of no kind that is accepted. ${this.#remedy()}`);
  }

  #remedy(): string {
    const { keys, jwt } = this.#methods;
    const kinds = [keys && 'an API key', jwt && 'a JWT'].filter(Boolean);
    if (kinds.length === 0) return 'Send a client certificate and no such header.';
    return `Send ${kinds.join(' or ')} in the header "authorization: Bearer …", which SDKs do for their API key option.`;
  }
}
