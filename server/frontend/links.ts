import type { Init } from '../../proto/codec.ts';
import { EventType, Link } from '../../proto/generated/api.ts';
import { invalidArgument } from '../common/errors.ts';
import { FIXED_LIMITS } from '../common/limits.ts';
import { encodedSize } from '../common/validation.ts';
import type { Target } from './targets.ts';

export function checkLinks(links: readonly Link[]): readonly Link[] {
  if (links.length > FIXED_LIMITS.links) {
    throw invalidArgument(`links has ${links.length} entries, over the limit of ${FIXED_LIMITS.links}.`);
  }
  const empty = links.findIndex((link) => encodedSize(Link, link) === 0);
  if (empty !== -1) throw invalidArgument(`links[${empty}] points at nothing.`);
  return links;
}

function execution(
  { namespace, ref }: Target,
  runId: string,
): { namespace: string; workflowId: string; runId: string } {
  return { namespace: namespace.name, workflowId: ref.workflowId, runId };
}

export function startedEventLink(target: Target, runId: string): Init<Link> {
  const eventRef = { eventId: 1, eventType: EventType.WorkflowExecutionStarted };
  return { workflowEvent: { eventRef, ...execution(target, runId) } };
}

/** For an event that may still be buffered, and so have no id. */
export function requestLink(target: Target, runId: string, requestId: string, eventType: EventType): Init<Link> {
  return { workflowEvent: { requestIdRef: { requestId, eventType }, ...execution(target, runId) } };
}

/** For a request that leaves no event. */
export function workflowLink(target: Target, runId: string, reason: string): Init<Link> {
  return { workflow: { reason, ...execution(target, runId) } };
}
