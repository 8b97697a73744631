// A workflow task in a worker's hands.
import type { Init } from '../../../proto/codec.ts';
import type * as api from '../../../proto/generated/api.ts';
import { CommandType, QueryResultType, WorkflowTaskFailedCause } from '../../../proto/generated/api.ts';
import { type Command, protocolMessage } from './commands.ts';
import type { RequestOf } from './script.ts';
import type { UpdateMessage } from './update-messages.ts';
import { failure, payloads, seconds, WORKER } from './values.ts';
import type { Workflow } from './workflow.ts';

export type Answer = Command | UpdateMessage;
type Completion = RequestOf<'RespondWorkflowTaskCompleted'>;

export class WorkflowTask {
  readonly #workflow: Workflow;
  readonly reply: api.PollWorkflowTaskQueueResponse;

  constructor(workflow: Workflow, reply: api.PollWorkflowTaskQueueResponse) {
    this.#workflow = workflow;
    this.reply = reply;
  }

  complete(answers: readonly Answer[] = [], request: Completion = {}) {
    const commands: Command[] = [];
    const messages: Init<api.Message>[] = [];
    for (const answer of answers) {
      if (typeof answer !== 'function') {
        commands.push(this.#onOwnQueue(answer));
        continue;
      }
      const message = answer(this.reply);
      messages.push(message);
      // As in the SDKs, a rejection has no command, because it has no event.
      if (!message.id?.endsWith('/reject')) commands.push(protocolMessage(message.id ?? ''));
    }
    const label = `${this.#workflow.name}: complete [${summarise(answers, this.reply)}]`;
    const full = { taskToken: this.reply.taskToken, identity: WORKER, commands, messages, ...request };
    return this.#workflow.script.call(label, 'RespondWorkflowTaskCompleted', full);
  }

  /** Completes the task and asks for later ones on the sticky queue. */
  completeSticky(answers: readonly Answer[] = [], scheduleToStartTimeout = seconds(10), request: Completion = {}) {
    const stickyAttributes = { workerTaskQueue: this.#workflow.stickyQueue, scheduleToStartTimeout };
    return this.complete(answers, { stickyAttributes, ...request });
  }

  /** Completes the task and takes a new one in the same call, as a worker does while a local activity runs. */
  async heartbeat(answers: readonly Answer[] = []): Promise<WorkflowTask> {
    const reply = await this.complete(answers, { forceCreateNewWorkflowTask: true, returnNewWorkflowTask: true });
    return this.#workflow.taskFrom(reply?.workflowTask);
  }

  fail(request: RequestOf<'RespondWorkflowTaskFailed'> = {}) {
    return this.#workflow.script.call(`${this.#workflow.name}: fail task`, 'RespondWorkflowTaskFailed', {
      taskToken: this.reply.taskToken,
      cause: WorkflowTaskFailedCause.WorkflowWorkerUnhandledFailure,
      failure: failure('bug'),
      identity: WORKER,
      ...request,
    });
  }

  /** Answers a task that carries only a query. */
  answerQuery(value: unknown, request: RequestOf<'RespondQueryTaskCompleted'> = {}) {
    return this.#workflow.script.call(`${this.#workflow.name}: answer query`, 'RespondQueryTaskCompleted', {
      taskToken: this.reply.taskToken,
      completedType: QueryResultType.Answered,
      queryResult: payloads(value),
      ...request,
    });
  }

  /** The part of a completion that gives this result to every query riding in the task. */
  queryResults(result: Init<api.WorkflowQueryResult>): Completion {
    return { queryResults: Object.fromEntries(Object.keys(this.reply.queries).map((id) => [id, result])) };
  }

  #onOwnQueue(command: Command): Command {
    const attributes = command.scheduleActivityTaskCommandAttributes;
    if (attributes === undefined) return command;
    return { ...command, scheduleActivityTaskCommandAttributes: { taskQueue: this.#workflow.queue, ...attributes } };
  }
}

function summarise(answers: readonly Answer[], task: api.PollWorkflowTaskQueueResponse): string {
  const names = answers.map((answer) =>
    typeof answer === 'function' ? answer(task).id : (CommandType[answer.commandType ?? 0] ?? 'Unknown'),
  );
  return names.length > 8 ? `${names.length} commands` : names.join(' ');
}
