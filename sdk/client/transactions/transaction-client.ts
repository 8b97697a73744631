import type { Codec, Init } from '../../../proto/codec.ts';
import {
  SignalWithStartWorkflowExecutionRequest,
  SignalWorkflowExecutionRequest,
  StartWorkflowExecutionRequest,
} from '../../../proto/generated/api.ts';
import {
  type SignalDefinition,
  type WithWorkflowArgs,
  type Workflow,
  workflowTypeOf,
} from '../../common/definitions.ts';
import { composeInterceptors } from '../../common/interceptors.ts';
import { encodePayloadsIn } from '../../wire/payload-codecs.ts';
import type { Gateway } from '../gateway.ts';
import type { WorkflowClientInterceptor } from '../interceptors.ts';
import { nameOf, requireText } from '../wire-values.ts';
import {
  compileWorkflowOptions,
  type WorkflowSignalWithStartOptions,
  type WorkflowStartOptions,
} from '../workflows/options.ts';
import { asStartWithDetails, toSignalWithStartInput, toStartRequest } from '../workflows/starts.ts';
import { argsJson, commonOptions, startOptions } from './arguments.ts';
import { checkDatabase, type DatabaseTransaction, refusePool, selectResult } from './sql.ts';

const DESCRIBE = `
  select json_strip_nulls(json_build_object(
    'workflowId', workflow_id, 'state', state, 'runId', run_id, 'started', started,
    'errorCode', error_code, 'errorMessage', error_message
  ))::text as result from perdure.describe_request($1)`;

/** A start or a signal that takes effect once its transaction has committed. */
export interface TransactionRequest {
  readonly requestId: string;
  readonly workflowId: string;
}

export type TransactionRequestDescription = TransactionRequest &
  (
    | { readonly state: 'Pending' }
    | { readonly state: 'Applied'; readonly runId: string; readonly started: boolean }
    /** `errorCode` is the gRPC status that the same call would have had, such as `ALREADY_EXISTS`. */
    | { readonly state: 'Refused'; readonly errorCode: string; readonly errorMessage: string }
  );

export interface TransactionClientParts {
  readonly database: DatabaseTransaction;
  readonly gateway: Gateway;
  interceptorsFor(workflowId: string): WorkflowClientInterceptor[];
}

/**
 * Starts and signals workflows in a transaction of the database that the server uses. There is no run yet, so
 * interceptors get an empty run id.
 */
export class TransactionClient {
  readonly #parts: TransactionClientParts;

  constructor(parts: TransactionClientParts) {
    checkDatabase(parts.database);
    this.#parts = parts;
  }

  async start<W extends Workflow>(workflow: string | W, options: WorkflowStartOptions<W>): Promise<TransactionRequest> {
    const { gateway, interceptorsFor } = this.#parts;
    const input = { workflowType: workflowTypeOf(workflow), options: compileWorkflowOptions(options), headers: {} };
    const interceptors = interceptorsFor(input.options.workflowId).map(asStartWithDetails);
    let made: TransactionRequest | undefined;
    await composeInterceptors(interceptors, 'startWithDetails', async (sent) => {
      const { workflowId, taskQueue } = sent.options;
      const request = await this.#encode(StartWorkflowExecutionRequest, toStartRequest(gateway, sent));
      const operands = [sent.workflowType, taskQueue, argsJson(request.input)];
      made = await this.#call('start_workflow', workflowId, operands, startOptions(request));
      return { runId: '', eagerlyStarted: false };
    })(input);
    return requireMade(made);
  }

  /** Signals whichever run of the workflow is open when the request is applied. */
  async signal<Args extends unknown[] = unknown[]>(
    workflowId: string,
    signal: SignalDefinition<Args> | string,
    ...args: NoInfer<Args>
  ): Promise<TransactionRequest> {
    const { gateway, interceptorsFor } = this.#parts;
    const workflowExecution = { workflowId: requireText(workflowId, 'workflowId') };
    let made: TransactionRequest | undefined;
    await composeInterceptors(interceptorsFor(workflowId), 'signal', async (sent) => {
      const fields = {
        identity: gateway.identity,
        header: { fields: sent.headers },
        input: gateway.toPayloads(sent.args),
      };
      const request = await this.#encode(SignalWorkflowExecutionRequest, fields);
      const options = { run_id: sent.workflowExecution.runId || undefined, ...commonOptions(request) };
      const operands = [sent.signalName, argsJson(request.input)];
      made = await this.#call('signal_workflow', sent.workflowExecution.workflowId, operands, options);
    })({ workflowExecution, signalName: nameOf(signal, 'signal'), args, headers: {} });
    return requireMade(made);
  }

  async signalWithStart<W extends Workflow, SignalArgs extends unknown[] = unknown[]>(
    workflow: string | W,
    options: WithWorkflowArgs<W, WorkflowSignalWithStartOptions<SignalArgs>>,
  ): Promise<TransactionRequest> {
    const { gateway, interceptorsFor } = this.#parts;
    const input = toSignalWithStartInput(workflow, options);
    let made: TransactionRequest | undefined;
    await composeInterceptors(interceptorsFor(input.options.workflowId), 'signalWithStart', async (sent) => {
      const { workflowId, taskQueue } = sent.options;
      const fields = { ...toStartRequest(gateway, sent), signalInput: gateway.toPayloads(sent.signalArgs) };
      const request = await this.#encode(SignalWithStartWorkflowExecutionRequest, fields);
      const operands = [
        sent.workflowType,
        taskQueue,
        sent.signalName,
        ...[request.signalInput, request.input].map(argsJson),
      ];
      made = await this.#call('signal_with_start', workflowId, operands, startOptions(request));
      return '';
    })(input);
    return requireMade(made);
  }

  /** Resolves to undefined if the request was rolled back, or its outcome has expired. It works with a pool too. */
  async describe(requestId: string): Promise<TransactionRequestDescription | undefined> {
    const result = await selectResult(this.#parts.database, DESCRIBE, [requireText(requestId, 'requestId')]);
    if (result === undefined) return undefined;
    // A plugin of Kysely may have parsed it already.
    return { requestId, ...(typeof result === 'string' ? JSON.parse(result) : result) };
  }

  #encode<Request>(codec: Codec<Request>, request: NoInfer<Init<Request>>): Promise<Init<Request>> {
    return encodePayloadsIn(codec, request, this.#parts.gateway.converter.payloadCodecs);
  }

  async #call(name: string, workflowId: string, operands: string[], options: object): Promise<TransactionRequest> {
    const { database, gateway } = this.#parts;
    refusePool(database);
    const values = [workflowId, ...operands, gateway.namespace, JSON.stringify(options)];
    const placeholders = values.map((_value, index) => `$${index + 1}`).join(', ');
    const requestId = await selectResult(database, `select perdure.${name}(${placeholders})::text as result`, values);
    return { requestId: requestId as string, workflowId };
  }
}

function requireMade(request: TransactionRequest | undefined): TransactionRequest {
  if (request !== undefined) return request;
  throw new Error('No request was made, because an interceptor returned without a successful call of `next`.');
}
