// One workflow id, with the calls that clients and workers make about it. The last argument overrides the request.
import { status } from '@grpc/grpc-js';
import type { Init } from '../../../proto/codec.ts';
import type * as api from '../../../proto/generated/api.ts';
import {
  EventType,
  UpdateWorkflowExecutionLifecycleStage as Stage,
  TaskQueueKind,
} from '../../../proto/generated/api.ts';
import { ActivityTask } from './activity-task.ts';
import type { Pending, ReplyOf, RequestOf, Rpc, Script } from './script.ts';
import { CLIENT, NAMESPACE, payloads, WORKER } from './values.ts';
import { type Answer, WorkflowTask } from './workflow-task.ts';

/** Temporal refuses a poll with less than 2 s to go, and answers one a second before its deadline. */
const SHORT_POLL_MS = 2500;

export class Workflow {
  readonly script: Script;
  readonly name: string;
  readonly id: string;
  readonly queue: Init<api.TaskQueue>;
  readonly stickyQueue: Init<api.TaskQueue>;
  /** Every run that a reply has named, oldest first. */
  readonly runIds: string[];
  readonly #givenName: string;
  readonly #runId: string;

  constructor(script: Script, name: string, runId = '', runIds: string[] = []) {
    this.script = script;
    this.name = script.printer.text(name.toWellFormed());
    this.id = script.unique(name.toWellFormed());
    this.#givenName = name;
    this.queue = { name: `${this.id}-queue`, kind: TaskQueueKind.Normal };
    this.stickyQueue = { name: `${this.id}-sticky`, kind: TaskQueueKind.Sticky, normalName: this.queue.name };
    this.#runId = runId;
    this.runIds = runIds;
  }

  get execution(): api.WorkflowExecution {
    return { workflowId: this.id, runId: this.#runId };
  }

  /** The same workflow, with calls aimed at its first, second… run, or at a run id, and not at the current run. */
  run(which: number | string): Workflow {
    const runId = typeof which === 'string' ? which : this.runIds[which - 1];
    if (runId === undefined) throw new Error(`${this.name} has no run ${which}`);
    return new Workflow(this.script, this.#givenName, runId, this.runIds);
  }

  rememberRun(runId: string | undefined): void {
    if (runId && !this.runIds.includes(runId)) this.runIds.push(runId);
  }

  startRequest(request: RequestOf<'StartWorkflowExecution'> = {}): RequestOf<'StartWorkflowExecution'> {
    return {
      namespace: NAMESPACE,
      workflowId: this.id,
      workflowType: { name: 'flow' },
      taskQueue: this.queue,
      identity: CLIENT,
      requestId: this.script.nextRequestId('start'),
      ...request,
    };
  }

  async start(request: RequestOf<'StartWorkflowExecution'> = {}) {
    const reply = await this.#call('start', 'StartWorkflowExecution', this.startRequest(request));
    this.rememberRun(reply?.runId);
    return reply;
  }

  async signalWithStart(signalName: string, request: RequestOf<'SignalWithStartWorkflowExecution'> = {}) {
    const full = { ...this.startRequest(), signalName, ...request };
    const reply = await this.#call(`signal-with-start ${signalName}`, 'SignalWithStartWorkflowExecution', full);
    this.rememberRun(reply?.runId);
    return reply;
  }

  signal(signalName: string, request: RequestOf<'SignalWorkflowExecution'> = {}) {
    return this.#call(`signal ${this.script.printer.text(signalName)}`, 'SignalWorkflowExecution', {
      workflowExecution: this.execution,
      signalName,
      identity: CLIENT,
      requestId: this.script.nextRequestId('signal'),
      ...request,
    });
  }

  cancel(request: RequestOf<'RequestCancelWorkflowExecution'> = {}) {
    const requestId = this.script.nextRequestId('cancel');
    const full = { workflowExecution: this.execution, identity: CLIENT, requestId, ...request };
    return this.#call('cancel', 'RequestCancelWorkflowExecution', full);
  }

  terminate(request: RequestOf<'TerminateWorkflowExecution'> = {}) {
    const full = { workflowExecution: this.execution, identity: CLIENT, reason: `${CLIENT} says so`, ...request };
    return this.#call('terminate', 'TerminateWorkflowExecution', full);
  }

  async reset(workflowTaskFinishEventId: number, request: RequestOf<'ResetWorkflowExecution'> = {}) {
    const reply = await this.#call(`reset to ${workflowTaskFinishEventId}`, 'ResetWorkflowExecution', {
      workflowExecution: this.execution,
      workflowTaskFinishEventId,
      reason: 'try again',
      identity: CLIENT,
      requestId: this.script.nextRequestId('reset'),
      ...request,
    });
    this.rememberRun(reply?.runId);
    return reply;
  }

  delete() {
    return this.#call('delete', 'DeleteWorkflowExecution', { workflowExecution: this.execution });
  }

  describe() {
    return this.#call('describe', 'DescribeWorkflowExecution', { execution: this.execution });
  }

  history(request: RequestOf<'GetWorkflowExecutionHistory'> = {}) {
    return this.beginHistory(request).finish();
  }

  beginHistory(request: RequestOf<'GetWorkflowExecutionHistory'> = {}) {
    return this.#begin('history', 'GetWorkflowExecutionHistory', { execution: this.execution, ...request });
  }

  query(queryType: string, request: RequestOf<'QueryWorkflow'> = {}) {
    const full = { execution: this.execution, query: { queryType }, ...request };
    return this.#begin(`query ${queryType}`, 'QueryWorkflow', full);
  }

  updateRequest(updateId: string, lifecycleStage = Stage.Completed): RequestOf<'UpdateWorkflowExecution'> {
    return {
      namespace: NAMESPACE,
      workflowExecution: this.execution,
      waitPolicy: { lifecycleStage },
      request: { meta: { updateId, identity: CLIENT }, input: { name: 'change', args: payloads(updateId) } },
    };
  }

  beginUpdate(updateId: string, waitFor = Stage.Completed, request: RequestOf<'UpdateWorkflowExecution'> = {}) {
    const full = { ...this.updateRequest(updateId, waitFor), ...request };
    return this.#begin(`update ${updateId}`, 'UpdateWorkflowExecution', full);
  }

  /** Returns once the server knows of the update, while the call goes on waiting for its stage. */
  async update(updateId: string, waitFor = Stage.Completed) {
    const pending = this.beginUpdate(updateId, waitFor);
    await this.untilUpdateIsKnown(updateId);
    return pending;
  }

  pollUpdate(updateId: string, lifecycleStage = Stage.Completed) {
    const request = { updateRef: { workflowExecution: this.execution, updateId }, waitPolicy: { lifecycleStage } };
    return this.#begin(`poll update ${updateId}`, 'PollWorkflowExecutionUpdate', request);
  }

  beginPoll(taskQueue = this.queue): { finish(): Promise<WorkflowTask> } {
    const label = taskQueue.kind === TaskQueueKind.Sticky ? 'poll sticky' : 'poll';
    const pending = this.#begin(label, 'PollWorkflowTaskQueue', { taskQueue, identity: WORKER });
    return { finish: async () => this.taskFrom(await pending.finish()) };
  }

  poll(taskQueue = this.queue): Promise<WorkflowTask> {
    return this.beginPoll(taskQueue).finish();
  }

  taskFrom(reply: api.PollWorkflowTaskQueueResponse | undefined): WorkflowTask {
    if (!reply?.taskToken.length) throw new Error(`${this.name} got no workflow task`);
    if (reply.workflowExecution?.workflowId === this.id) this.rememberRun(reply.workflowExecution.runId);
    return new WorkflowTask(this, reply);
  }

  /** Takes the next workflow task and completes it. */
  async step(...answers: Answer[]) {
    const task = await this.poll();
    return task.complete(answers);
  }

  /** Completes the next workflow task and holds a new one, with no moment between in which something could happen. */
  async stepAndHold(...answers: Answer[]): Promise<WorkflowTask> {
    const task = await this.poll();
    return task.heartbeat(answers);
  }

  async pollActivity(request: RequestOf<'PollActivityTaskQueue'> = {}): Promise<ActivityTask> {
    const full = { taskQueue: this.queue, identity: WORKER, ...request };
    return this.activityFrom(await this.#call('poll activity', 'PollActivityTaskQueue', full));
  }

  activityFrom(reply: api.PollActivityTaskQueueResponse | undefined): ActivityTask {
    if (!reply?.taskToken.length) throw new Error(`${this.name} got no activity task`);
    return new ActivityTask(this.script, reply);
  }

  async expectNoTask(rpc: 'PollWorkflowTaskQueue' | 'PollActivityTaskQueue' = 'PollWorkflowTaskQueue'): Promise<void> {
    const request = { taskQueue: this.queue, identity: WORKER };
    const reply = await this.script.unrecorded(rpc, request, { deadlineMs: SHORT_POLL_MS }).catch((error) => {
      // On a busy machine the empty reply can miss so short a deadline.
      if (error.code !== status.DEADLINE_EXCEEDED) throw error;
    });
    if (reply?.taskToken.length) this.script.transcript.addReply(`${this.name}: ${rpc}`, reply);
    else this.script.transcript.add(`${this.name}: ${rpc} -> no task`);
  }

  /** Describes the run, unrecorded. */
  peek(): Promise<api.DescribeWorkflowExecutionResponse> {
    return this.script.unrecorded('DescribeWorkflowExecution', { execution: this.execution });
  }

  /** Reads the whole history, unrecorded. */
  async events(): Promise<api.HistoryEvent[]> {
    const events: api.HistoryEvent[] = [];
    let nextPageToken: Uint8Array | undefined;
    do {
      const request = { execution: this.execution, nextPageToken };
      const page = await this.script.unrecorded('GetWorkflowExecutionHistory', request);
      events.push(...(page.history?.events ?? []));
      nextPageToken = page.nextPageToken;
    } while (nextPageToken.length > 0);
    return events;
  }

  until(eventType: EventType, count = 1): Promise<void> {
    return this.script.until(`${EventType[eventType]} in ${this.name}`, async () => {
      const events = await this.events();
      return events.filter((event) => event.eventType === eventType).length >= count;
    });
  }

  untilUpdateIsKnown(updateId: string): Promise<void> {
    const request = { updateRef: { workflowExecution: this.execution, updateId } };
    return this.script.until(`update ${updateId}`, () =>
      this.script.unrecorded('PollWorkflowExecutionUpdate', request),
    );
  }

  #call<Name extends Rpc>(verb: string, rpc: Name, request: RequestOf<Name>): Promise<ReplyOf<Name> | undefined> {
    return this.#begin(verb, rpc, request).finish();
  }

  #begin<Name extends Rpc>(verb: string, rpc: Name, request: RequestOf<Name>): Pending<ReplyOf<Name>> {
    const target = this.#runId === '' ? this.name : `${this.name} ${this.script.printer.text(this.#runId)}`;
    return this.script.begin(`${target}: ${verb}`, rpc, request, this.#runId || this.runIds.at(-1));
  }
}
