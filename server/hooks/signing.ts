// Signs calls as the Standard Webhooks specification says, with a key for each namespace.
import { createHmac } from 'node:crypto';
import { StartupError } from '../common/startup-error.ts';

const LEAST_SECRET_CHARACTERS = 32;
const MAX_SECRETS = 4;

export interface Message {
  readonly id: string;
  readonly namespace: string;
  readonly body: string;
  readonly sentMs: number;
}

/** Its errors never quote a secret. */
export function checkSecrets(secrets: readonly string[]): void {
  const remedy = 'set PERDURE_HOOK_SECRETS to the output of "openssl rand -hex 32".';
  if (secrets.length === 0) throw new StartupError(`Completion hooks need a secret to sign calls with; ${remedy}`);
  if (secrets.length > MAX_SECRETS) {
    throw new StartupError(`--hook-secrets has ${secrets.length} secrets; keep at most ${MAX_SECRETS}.`);
  }
  const shortIndex = secrets.findIndex(({ length }) => length < LEAST_SECRET_CHARACTERS);
  if (shortIndex === -1) return;
  throw new StartupError(
    `Secret ${shortIndex + 1} of --hook-secrets has fewer than ${LEAST_SECRET_CHARACTERS} characters; ${remedy}`,
  );
}

/** What a namespace's receivers verify with. It tells nothing of the server's secret, or of another namespace's. */
export function namespaceSecret(serverSecret: string, namespace: string): string {
  return `whsec_${namespaceKey(serverSecret, namespace).toString('base64')}`;
}

export function signedHeaders(secrets: readonly string[], message: Message): Record<string, string> {
  const { id, namespace, body, sentMs } = message;
  const timestamp = String(Math.floor(sentMs / 1000));
  const signatures = secrets.map((secret) =>
    createHmac('sha256', namespaceKey(secret, namespace)).update(`${id}.${timestamp}.${body}`).digest('base64'),
  );
  return {
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': signatures.map((signature) => `v1,${signature}`).join(' '),
  };
}

function namespaceKey(serverSecret: string, namespace: string): Buffer {
  return createHmac('sha256', serverSecret).update(`perdure completion hook:${namespace}`).digest();
}
