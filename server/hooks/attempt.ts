// One attempt to call a hook: the check of its host, its signature, its timeout, and what the answer means.
import type { Clock } from '../common/clock.ts';
import { type Limits, limitFlag } from '../common/limits.ts';
import type { AttemptOutcome } from '../history/run/hook-calls.ts';
import type { HookPolicy } from '../history/run/hooks.ts';
import { type Message, signedHeaders } from './signing.ts';
import type { HookAnswer, HookTransport } from './transport.ts';

const GONE = 410;

export interface AttemptDependencies {
  readonly hookPolicy: HookPolicy;
  readonly secrets: readonly string[];
  readonly transport: HookTransport;
  readonly limits: Limits;
  readonly realClock: Clock;
}

export async function attemptCall(
  { hookPolicy, secrets, transport, limits, realClock }: AttemptDependencies,
  { url, ...message }: Omit<Message, 'sentMs'> & { readonly url: URL },
  cutOff: AbortController,
): Promise<AttemptOutcome> {
  // Not final, since the list may be put right, or differ between nodes during a rollout.
  const objection = hookPolicy.findObjection(url);
  if (objection !== undefined) return { error: `No call was made: ${objection}` };

  const headers = signedHeaders(secrets, { ...message, sentMs: realClock.now() });
  const cancelTimer = realClock.after(limits.hookTimeoutMs, () => cutOff.abort());
  try {
    const answer = await transport.post({ url, headers, body: message.body, signal: cutOff.signal });
    return judge(answer, realClock.now());
  } catch (error) {
    if (!cutOff.signal.aborted) return { error: `The call failed: ${(error as Error).message}` };
    return { error: `The receiver did not answer within ${limits.hookTimeoutMs} ms (${limitFlag('hookTimeoutMs')}).` };
  } finally {
    cancelTimer();
  }
}

function judge({ status, retryAfter = '' }: HookAnswer, nowMs: number): AttemptOutcome {
  if (status >= 200 && status < 300) return 'delivered';
  const remark = status >= 300 && status < 400 ? ' Redirects are not followed.' : '';
  const retryAfterMs = /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - nowMs;
  return {
    error: `The receiver answered ${status}.${remark}`,
    isFinal: status === GONE,
    retryAfterMs: Number.isNaN(retryAfterMs) ? undefined : retryAfterMs,
  };
}
