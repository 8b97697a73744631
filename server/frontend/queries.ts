import { Failure, QueryResultType, WorkflowQueryResult } from '../../proto/generated/api.ts';
import { queryFailed } from '../common/errors.ts';
import { boundFailure, checkPayloads, encodedSize, required, requiredId } from '../common/validation.ts';
import { abridgeFailure } from '../history/run/failures.ts';
import type { WorkflowHandlers } from './services.ts';
import { findTarget, findTokenTarget } from './targets.ts';

/** A failure travels in a trailer, which has little room. */
const FAILURE_CHARACTERS = 700;
const FAILURE_BYTES = 2000;

export const queryHandlers = {
  async QueryWorkflow(services, request, caller) {
    const { limits, history } = services;
    const target = await findTarget(services, request.namespace, request.execution);
    const query = required('query', request.query);
    requiredId('query.query_type', query.queryType, limits);
    checkPayloads('query.query_args', query.queryArgs, limits);
    const asked = { runId: target.runId, query, rejectCondition: request.queryRejectCondition };
    const answer = await history.queries.query(target.ref, asked, caller);
    if ('rejectedFor' in answer) return { queryRejected: { status: answer.rejectedFor } };
    const { resultType, answer: queryResult, errorMessage, failure } = answer.result;
    if (resultType !== QueryResultType.Answered) {
      const isLarge = failure !== undefined && encodedSize(Failure, failure) > FAILURE_BYTES;
      throw queryFailed(errorMessage, isLarge ? abridgeFailure(failure, FAILURE_CHARACTERS) : failure);
    }
    try {
      checkPayloads("The query's result", queryResult, limits);
    } catch (error) {
      // The caller did nothing wrong, so this is reported as the worker's failure to answer.
      throw queryFailed((error as Error).message, undefined);
    }
    return { queryResult };
  },

  async RespondQueryTaskCompleted(services, request) {
    const { ref, token } = await findTokenTarget(services, request);
    const { completedType: resultType, queryResult: answer, errorMessage } = request;
    const result = WorkflowQueryResult.create({
      resultType,
      answer,
      errorMessage,
      failure: boundFailure(request.failure),
    });
    services.history.queries.answer(ref, token.startId, result);
    return {};
  },
} satisfies WorkflowHandlers;
