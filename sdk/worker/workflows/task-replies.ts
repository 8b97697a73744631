// Tells the server how a workflow task or a query ended.
import type { Init, Method } from '../../../proto/codec.ts';
import {
  type Command,
  type Failure,
  type RespondWorkflowTaskCompletedResponse,
  type StickyExecutionAttributes,
  type PollWorkflowTaskQueueResponse as Task,
  type WorkflowQueryResult,
  WorkflowService,
} from '../../../proto/generated/api.ts';
import type { WorkflowTaskFailedCause } from '../../../proto/generated/enums.ts';
import { PACKAGE_VERSION } from '../../../proto/package-files.ts';
import type { Channel } from '../../client/channel.ts';
import type { PayloadCodec } from '../../common/payload.ts';
import { encodePayloadsIn } from '../../wire/payload-codecs.ts';
import type { ResolvedWorkerOptions } from '../options.ts';
import type { EagerActivities, EagerSlot } from './ports.ts';
import type { Decided } from './thread/protocol.ts';

const REPLY_DEADLINE_MS = 30_000;

/**
 * By these numbers Temporal's SDK knows which of its past behaviours a history has. They stand for its current ones:
 * ids and types are checked, patches are listed in a search attribute, a closing command goes last; a scope that cannot
 * be cancelled shields those inside it, and all that a task brings is handled as one batch.
 */
const SDK_METADATA = {
  coreUsedFlags: [1, 2, 3],
  langUsedFlags: [1, 2],
  sdkName: 'perdure',
  sdkVersion: PACKAGE_VERSION,
};

export interface Completion {
  /** Whether the run's next task should come to this worker. */
  readonly isSticky: boolean;
  /** Whether this copy of the run has yet to have a task recorded, and so to say which SDK it is. */
  readonly isFirst: boolean;
}

export class TaskReplies {
  constructor(
    private readonly channel: Channel,
    private readonly options: ResolvedWorkerOptions,
    private readonly codecs: readonly PayloadCodec[],
    private readonly eagerActivities: EagerActivities,
    private readonly stickyAttributes: Init<StickyExecutionAttributes>,
  ) {}

  async completeTask(
    task: Task,
    decided: Decided,
    { isSticky, isFirst }: Completion,
  ): Promise<RespondWorkflowTaskCompletedResponse> {
    const slots = new Map<string, EagerSlot>();
    const isPaused = decided.next === 'localActivities';
    try {
      const reply = await this.#send(WorkflowService.methods.RespondWorkflowTaskCompleted, {
        namespace: this.options.namespace,
        identity: this.options.identity,
        binaryChecksum: this.options.buildId,
        taskToken: task.taskToken,
        commands: decided.commands.map((command) => this.#withEagerSlot(command, slots)),
        messages: decided.messages,
        queryResults: decided.queryResults,
        stickyAttributes: isSticky ? this.stickyAttributes : undefined,
        returnNewWorkflowTask: isSticky || isPaused,
        forceCreateNewWorkflowTask: isPaused,
        sdkMetadata: isFirst ? SDK_METADATA : undefined,
        capabilities: { discardSpeculativeWorkflowTaskWithEvents: true },
      });
      for (const activityTask of reply.activityTasks) {
        slots.get(activityTask.activityId)?.start(activityTask);
        slots.delete(activityTask.activityId);
      }
      return reply;
    } finally {
      for (const slot of slots.values()) slot.release();
    }
  }

  async failTask({ taskToken }: Task, cause: WorkflowTaskFailedCause, failure: Init<Failure>): Promise<void> {
    const { namespace, identity } = this.options;
    await this.#send(WorkflowService.methods.RespondWorkflowTaskFailed, {
      namespace,
      identity,
      taskToken,
      cause,
      failure,
    });
  }

  async answerQuery(
    { taskToken }: Task,
    { resultType, answer, errorMessage, failure }: Init<WorkflowQueryResult>,
  ): Promise<void> {
    const result = { completedType: resultType, queryResult: answer, errorMessage, failure };
    await this.#send(WorkflowService.methods.RespondQueryTaskCompleted, {
      namespace: this.options.namespace,
      taskToken,
      ...result,
    });
  }

  /** The workflow only allows an eager start. It is asked for if this worker has room. */
  #withEagerSlot(command: Init<Command>, slots: Map<string, EagerSlot>): Init<Command> {
    const attributes = command.scheduleActivityTaskCommandAttributes;
    if (!attributes?.requestEagerExecution) return command;
    const { activityId = '', activityType } = attributes;
    const mayReserve = slots.size < this.options.maxEagerActivityReservationsPerWorkflowTask && !slots.has(activityId);
    const slot = mayReserve ? this.eagerActivities.reserve(activityType?.name ?? '') : undefined;
    if (slot === undefined)
      return { ...command, scheduleActivityTaskCommandAttributes: { ...attributes, requestEagerExecution: false } };
    slots.set(activityId, slot);
    return command;
  }

  async #send<Request, Response>(
    method: Method<Request, Response>,
    request: NoInfer<Init<Request>>,
  ): Promise<Response> {
    const encoded = await encodePayloadsIn(method.request, request, this.codecs);
    return this.channel.call(method, encoded, { deadlineMs: REPLY_DEADLINE_MS });
  }
}
