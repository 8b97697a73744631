// Applies requests to their workflow exactly once. Pure, like the rest of the state machine.
//
// A request's row cannot change in the workflow's commit, since on Citus the two are on different servers. So that
// commit stores the decision, for a refusal too, and the row is settled afterwards by copying it. Receipts would not do:
// a refusal leaves none, and retention can remove one before the row is settled. A decision stays, and keeps the
// workflow's row in being, until the request is known to be settled.
import { status } from '@grpc/grpc-js';
import { RequestDecision } from '../../proto/generated/records.ts';
import { isDamage } from '../common/damage.ts';
import { ServiceError } from '../common/errors.ts';
import { transition } from '../history/run/transition.ts';
import type { Workflow } from '../history/run/workflow.ts';
import { mayPass } from '../store/passing-errors.ts';
import { type PendingRequest, REQUESTS_PER_PAGE } from '../store/request-store.ts';

/** Decisions travel in the workflow's own row. */
const LONGEST_MESSAGE = 500;

export type WholeRequest = PendingRequest & { readonly body: string };

/** Checks a request and applies it, or throws as the gRPC call would. */
export type ApplyRequest = (workflow: Workflow, request: WholeRequest) => { runId: string; started: boolean };

export interface Decided {
  readonly decisions: readonly RequestDecision[];
  /** Why the next request must be tried later. */
  readonly obstacle?: unknown;
}

/**
 * Whether requests that were read before this state of the workflow may have been settled since. A workflow keeps its
 * latest decisions for a day, so one that has none has had none lately.
 */
export function mayHaveSettled(workflow: Workflow): boolean {
  return workflow.decisions.length > 0;
}

/** `page` must have been read after the workflow was, unless nothing may have been settled. */
export function decide(workflow: Workflow, page: readonly PendingRequest[], apply: ApplyRequest): Decided {
  const earlier = workflow.decisions;
  const decisions: RequestDecision[] = [];
  let obstacle: unknown;
  for (const request of page.filter(isWhole)) {
    const known = earlier.find(({ requestId }) => requestId === request.id);
    if (known !== undefined) {
      decisions.push(known);
      continue;
    }
    const attempt = transition(workflow, () => apply(workflow, request));
    if (!attempt.ok && (mayPass(attempt.error) || isDamage(attempt.error))) {
      obstacle = attempt.error;
      break;
    }
    decisions.push(attempt.ok ? applied(request, attempt.value) : refused(request, attempt.error));
  }
  const added = decisions.filter((decision) => !earlier.includes(decision));
  if (added.length > 0) keep(workflow, [...earlier.filter((decision) => mayBePending(decision, page)), ...added]);
  return { decisions, obstacle };
}

/** For requests that were settled long ago. */
export function dropDecisions(workflow: Workflow, requestIds: ReadonlySet<string>): void {
  const kept = workflow.decisions.filter(({ requestId }) => !requestIds.has(requestId));
  if (kept.length < workflow.decisions.length) keep(workflow, kept);
}

export function refused({ id: requestId, ordinal }: PendingRequest, error: unknown): RequestDecision {
  const { code, message } =
    error instanceof ServiceError
      ? error
      : { code: status.INTERNAL, message: `The request could not be carried out: ${(error as Error).message}` };
  const errorMessage = message.slice(0, LONGEST_MESSAGE).toWellFormed();
  return RequestDecision.create({ requestId, ordinal, errorCode: code, errorMessage });
}

function applied({ id: requestId, ordinal }: PendingRequest, effect: ReturnType<ApplyRequest>): RequestDecision {
  return RequestDecision.create({ requestId, ordinal, runId: effect.runId, started: effect.started });
}

function isWhole(request: PendingRequest): request is WholeRequest {
  return request.body !== undefined;
}

/** Transactions that committed late can push a decided request beyond a full page. */
function mayBePending({ requestId, ordinal }: RequestDecision, page: readonly PendingRequest[]): boolean {
  const lastOrdinal = page[REQUESTS_PER_PAGE - 1]?.ordinal ?? Number.POSITIVE_INFINITY;
  return ordinal > lastOrdinal || page.some(({ id }) => id === requestId);
}

function keep(workflow: Workflow, decisions: readonly RequestDecision[]): void {
  workflow.journal.assign(workflow, 'decisions', decisions);
  workflow.touch();
}
