// What a scenario is handed: it makes calls, and writes each with its outcome to the transcript.
import { randomBytes } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ServiceError } from '@grpc/grpc-js';
import type { CallOptions, RawClient } from '../../../proto/client.ts';
import type { Init } from '../../../proto/codec.ts';
import type { StartWorkflowExecutionRequest, WorkflowService } from '../../../proto/generated/api.ts';
import { Printer } from './printer.ts';
import { Transcript } from './transcript.ts';
import { NAMESPACE } from './values.ts';
import { Workflow } from './workflow.ts';

export type Client = RawClient<WorkflowService>;
export type Rpc = keyof WorkflowService;
export type RequestOf<Name extends Rpc> = Init<WorkflowService[Name]['request']>;
export type ReplyOf<Name extends Rpc> = WorkflowService[Name]['response'];

/** A call under way. It enters the transcript when the scenario asks for its end, so the order is always the same. */
export interface Pending<Reply> {
  /** Resolves to undefined when the call failed. */
  finish(): Promise<Reply | undefined>;
}

/** Longer than any step takes on a busy machine. Only a scenario that fails waits this long. */
export const PATIENCE_MS = 15_000;

export class Script {
  readonly #client: Client;
  readonly #prefix = `${randomBytes(6).toString('hex')}-`;
  readonly #ended = new AbortController();
  readonly #counts = new Map<string, number>();
  readonly workflows: Workflow[] = [];
  readonly printer = new Printer(this.#prefix);
  readonly transcript = new Transcript(this.printer);

  constructor(client: Client) {
    this.#client = client;
    setMaxListeners(100, this.#ended.signal);
  }

  /** A name that no other scenario uses. The transcript shows it as given. */
  unique(name: string): string {
    return this.#prefix + name;
  }

  nextRequestId(kind: string): string {
    const count = (this.#counts.get(kind) ?? 0) + 1;
    this.#counts.set(kind, count);
    return this.unique(`${kind}-${count}`);
  }

  /** A workflow id with a task queue of its own. Nothing is started yet. */
  workflow(name = 'wf'): Workflow {
    const workflow = new Workflow(this, name);
    this.workflows.push(workflow);
    return workflow;
  }

  async start(request: Init<StartWorkflowExecutionRequest> = {}, name = 'wf'): Promise<Workflow> {
    const workflow = this.workflow(name);
    await workflow.start(request);
    return workflow;
  }

  /** Starts a workflow and completes its first task, so that it waits with nothing to do. */
  async startIdle(request: Init<StartWorkflowExecutionRequest> = {}, name = 'wf'): Promise<Workflow> {
    const workflow = await this.start(request, name);
    await workflow.step();
    return workflow;
  }

  /** A line of the transcript: a heading for the next calls, or a fact that the scenario worked out. */
  note(text: string): void {
    this.transcript.add(`# ${text}`);
  }

  call<Name extends Rpc>(label: string, rpc: Name, request: RequestOf<Name>): Promise<ReplyOf<Name> | undefined> {
    return this.begin(label, rpc, request).finish();
  }

  begin<Name extends Rpc>(label: string, rpc: Name, request: RequestOf<Name>, runId?: string): Pending<ReplyOf<Name>> {
    const outcome = this.unrecorded(rpc, request).then(
      (reply) => ({ reply, error: undefined }),
      (error: ServiceError) => ({ reply: undefined, error }),
    );
    const finish = async (): Promise<ReplyOf<Name> | undefined> => {
      const { reply, error } = await outcome;
      if (reply !== undefined) this.transcript.addReply(label, reply, runId);
      else if (error?.metadata === undefined) throw error;
      else this.transcript.add(`${label} -> ${this.printer.error(error)}`);
      return reply;
    };
    return { finish };
  }

  /** For calls whose number or outcome depends on timing. Rejects when the call fails. */
  unrecorded<Name extends Rpc>(rpc: Name, request: RequestOf<Name>, options: CallOptions = {}): Promise<ReplyOf<Name>> {
    const send = this.#client[rpc] as (request: object, options: object) => Promise<ReplyOf<Name>>;
    const defaults = { deadlineMs: PATIENCE_MS, signal: this.#ended.signal };
    return send({ namespace: NAMESPACE, ...(request as object) }, { ...defaults, ...options });
  }

  /** Waits for what the server does by itself. An attempt that rejects counts as "not yet". */
  async until(what: string, isTrue: () => Promise<unknown>): Promise<void> {
    const deadline = Date.now() + PATIENCE_MS;
    for (let pauseMs = 20; !(await isTrue().catch(() => false)); pauseMs = Math.min(pauseMs * 1.5, 200)) {
      if (Date.now() > deadline) throw new Error(`gave up waiting for ${what}`);
      await sleep(pauseMs);
    }
  }

  /**
   * Lets the server get to something that no call can observe, such as a query that it now holds. The pauses
   * alternate with round trips, so that the wait grows when the server is slow.
   */
  async settle(ms = 600): Promise<void> {
    const rounds = 4;
    for (let round = 0; round < rounds; round++) {
      await sleep(ms / rounds);
      await this.workflows[0]?.peek().catch(() => undefined);
    }
  }

  /** Cancels the calls that are still open. */
  end(): void {
    this.#ended.abort();
  }
}
