import type { Init } from '../../../proto/codec.ts';
import type { Payload, WorkflowQuery, WorkflowQueryResult } from '../../../proto/generated/api.ts';
import { QueryResultType } from '../../../proto/generated/enums.ts';
import { ensureTemporalFailure } from '../../common/failures.ts';
import { composeInterceptors } from '../../common/interceptors.ts';
import { jsonPayload } from '../../core/markers.ts';
import { DeterminismViolationError } from '../errors.ts';
import type { QueryInput } from '../interceptors.ts';
import { HandlerTable } from './handler-table.ts';
import type { Run } from './run.ts';

export class Queries extends HandlerTable {
  constructor(private readonly run: Run) {
    super();
  }

  answer(queryId: string, query: WorkflowQuery): Init<WorkflowQueryResult> {
    let result: Init<WorkflowQueryResult> | undefined;
    this.run.readOnly('a query', () => {
      this.ask(queryId, query).then(
        (payload) => {
          result = { resultType: QueryResultType.Answered, answer: { payloads: [payload] } };
        },
        (error) => {
          result = this.failed(error);
        },
      );
      this.run.drain();
    });
    return result ?? this.failed(new DeterminismViolationError('An interceptor made the query wait, which it cannot.'));
  }

  private async ask(queryId: string, { queryType, queryArgs, header }: WorkflowQuery): Promise<Init<Payload>> {
    const { run } = this;
    if (queryType === '__stack_trace') return jsonPayload(run.whereItWaits().join('\n\n'));
    if (queryType === '__temporal_workflow_metadata') return jsonPayload(this.metadata());
    const input = {
      queryId,
      queryName: queryType,
      args: run.converters.toValues(queryArgs),
      headers: { ...header?.fields },
    };
    const value = await composeInterceptors(run.inbound, 'handleQuery', (call) => this.callHandler(call))(input);
    return run.converters.payload.toPayload(value);
  }

  private async callHandler({ queryName, args }: QueryInput): Promise<unknown> {
    const registration = this.find(queryName);
    if (registration === undefined) {
      const known = [...this.handlers.keys()].join(', ') || 'none';
      throw new ReferenceError(`Workflow did not register a handler for ${queryName}. Its queries are: ${known}.`);
    }
    const value = registration.handler(...args);
    if (!(value instanceof Promise)) return value;
    value.catch(() => {});
    throw new DeterminismViolationError(
      `The handler of query "${queryName}" returned a promise. Return the value, or use an update.`,
    );
  }

  private metadata(): object {
    const { facts, signals, updates, currentDetails } = this.run;
    const definition = {
      type: facts.workflowType,
      queryDefinitions: this.describe(),
      signalDefinitions: signals.describe(),
      updateDefinitions: updates.describe(),
    };
    return { definition, currentDetails };
  }

  private failed(error: unknown): Init<WorkflowQueryResult> {
    const failure = this.run.converters.toFailure(ensureTemporalFailure(error));
    return { resultType: QueryResultType.Failed, errorMessage: failure.message, failure };
  }
}
