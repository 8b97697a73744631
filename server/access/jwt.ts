import { createRemoteJWKSet, errors, type JWTPayload, type JWTVerifyGetKey, jwtVerify } from 'jose';
import type { Logger } from 'pino';
import { type Principal, rolesFrom } from './principal.ts';
import { Refusal } from './refusal.ts';
import type { JwtSettings } from './settings.ts';

const JWKS_FRESH_MS = 300_000;
/** Tokens that name unknown keys cause at most one fetch in this time. */
const JWKS_COOLDOWN_MS = 30_000;
const CLOCK_TOLERANCE_S = 5;
const LEAST_WARNING_GAP_MS = 10_000;

export class JwtChecker {
  readonly #settings: JwtSettings;
  readonly #logger: Logger;
  readonly #jwks: JWTVerifyGetKey;
  #warnedAtMs = 0;

  constructor(settings: JwtSettings, logger: Logger) {
    this.#settings = settings;
    this.#logger = logger;
    const freshness = { cacheMaxAge: JWKS_FRESH_MS, cooldownDuration: JWKS_COOLDOWN_MS };
    this.#jwks = createRemoteJWKSet(new URL(settings.jwksUrl), freshness);
  }

  async check(token: string): Promise<{ principal: Principal; expiresAtMs: number }> {
    const claims = await this.#verify(token);
    const permissions = claims[this.#settings.permissionsClaim];
    const roles = rolesFrom(Array.isArray(permissions) ? permissions : []);
    const principal: Principal = { kind: 'jwt', id: String(claims.sub ?? ''), roles, claims };
    return { principal, expiresAtMs: ((claims.exp ?? 0) + CLOCK_TOLERANCE_S) * 1000 };
  }

  async #verify(token: string): Promise<JWTPayload> {
    const { issuer, audience } = this.#settings;
    const demands = { issuer, audience, requiredClaims: ['exp'], clockTolerance: CLOCK_TOLERANCE_S };
    try {
      return (await jwtVerify(token, this.#findKey.bind(this), demands)).payload;
    } catch (error) {
      if (error instanceof Refusal) throw error;
      // Only the message: jose's errors carry the token's claims.
      throw new Refusal('unauthenticated', `The token is not valid: ${(error as Error).message}. Get a new one.`);
    }
  }

  /** Tells a bad token from an issuer that is away, since clients give up on the one and retry the other. */
  async #findKey(...parts: Parameters<JWTVerifyGetKey>): Promise<Awaited<ReturnType<JWTVerifyGetKey>>> {
    try {
      return await this.#jwks(...parts);
    } catch (error) {
      const faultsOfToken = [errors.JWKSNoMatchingKey, errors.JWKSMultipleMatchingKeys, errors.JOSENotSupported];
      if (faultsOfToken.some((fault) => error instanceof fault)) throw error;
      if (Date.now() - this.#warnedAtMs >= LEAST_WARNING_GAP_MS) {
        this.#warnedAtMs = Date.now();
        this.#logger.warn({ reason: (error as Error).message }, 'The keys at --jwks-url cannot be read');
      }
      throw new Refusal('unavailable', "The server cannot read the issuer's keys to check the token. Try again.");
    }
  }
}
