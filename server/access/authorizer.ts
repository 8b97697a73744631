// The operator's own code, which has the last word on each call.
import { pathToFileURL } from 'node:url';
import type { Logger } from 'pino';
import { StartupError } from '../common/startup-error.ts';
import type { Principal } from './principal.ts';
import { Refusal } from './refusal.ts';

const TIMEOUT_MS = 5000;

export interface Attempt {
  readonly principal: Principal;
  /** A key of the table of rules. */
  readonly action: string;
  /** Undefined if the call is about no namespace, or names one by an id that is unknown. */
  readonly namespace: string | undefined;
  /** The decoded message, if there is one. */
  readonly request?: unknown;
}

export type Authorizer = (attempt: Attempt, isAllowedByRoles: boolean) => Promise<boolean>;

type Decide = (question: Attempt & { readonly isAllowedByRoles: boolean }) => unknown;

export async function loadAuthorizer(path: string, logger: Logger): Promise<Authorizer> {
  const decide = await importDecide(path);
  return async (attempt, isAllowedByRoles) => {
    try {
      const answer = decide({ isAllowedByRoles, ...attempt });
      return (typeof answer === 'boolean' ? answer : await inTime(answer)) === true;
    } catch (error) {
      logger.error({ action: attempt.action, reason: String(error) }, 'The authorizer failed');
      throw new Refusal('unavailable', "The server's authorizer failed, and its log has the cause. Try again.");
    }
  };
}

async function importDecide(path: string): Promise<Decide> {
  const module: { default?: unknown } = await import(pathToFileURL(path).href).catch((error: Error) => {
    throw new StartupError(`The authorizer ${path} cannot be loaded (${error.message}); correct it or --authorizer.`);
  });
  if (typeof module.default === 'function') return module.default as Decide;
  throw new StartupError(`The authorizer ${path} has no function as its default export; give it one.`);
}

function inTime(answer: unknown): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`It gave no answer in ${TIMEOUT_MS} ms.`)), TIMEOUT_MS).unref();
    void Promise.resolve(answer)
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  });
}
