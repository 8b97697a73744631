// Random scenarios: a seeded walk over the calls that make sense in the state that the server describes. Two servers
// that agree take the same walk. Nothing in it depends on timing: no timer fires, and each effect is waited for.
import {
  type DescribeWorkflowExecutionResponse,
  type HistoryEvent,
  ParentClosePolicy,
  type PendingActivityInfo,
  PendingActivityState,
  ResetReapplyExcludeType,
  WorkflowExecutionStatus,
} from '../../proto/generated/api.ts';
import type { ActivityTask } from './dsl/activity-task.ts';
import { Dice } from './dsl/dice.ts';
import * as dsl from './dsl/index.ts';
import { type Answer, type Scenario, type Script, Stage, type Workflow, type WorkflowTask } from './dsl/index.ts';
import { LIMITS } from './limits.ts';

const STEPS = 45;

export function randomScenario(seed: number): Scenario {
  return dsl.scenario(`seed ${seed}`, async (script) => {
    const workflow = await script.start({ workflowTaskTimeout: dsl.seconds(120) });
    const walk = new Walk(script, workflow, new Dice(seed));
    for (let step = 0; step < STEPS; step++) await walk.takeStep();
    // A closed run is described differently on purpose.
    const { workflowExecutionInfo } = await workflow.peek();
    if (workflowExecutionInfo?.status === WorkflowExecutionStatus.Running) await workflow.describe();
    await workflow.terminate();
  });
}

class Walk {
  readonly #script: Script;
  readonly #workflow: Workflow;
  readonly #dice: Dice;
  #state!: DescribeWorkflowExecutionResponse;
  #task: WorkflowTask | undefined;
  /** The last answer to a task was refused, perhaps because it closed the run over buffered events. */
  #wasRefused = false;
  #names = 0;
  #updates = 0;
  /** Finished attempts stay here, so that stale tokens are tried too. */
  readonly #attempts: ActivityTask[] = [];
  readonly #children = new Map<string, Workflow>();

  constructor(script: Script, workflow: Workflow, dice: Dice) {
    this.#script = script;
    this.#workflow = workflow;
    this.#dice = dice;
  }

  async takeStep(): Promise<unknown> {
    const workflow = this.#workflow;
    this.#state = await workflow.peek();
    const { workflowExecutionInfo, pendingWorkflowTask, pendingChildren } = this.#state;
    if (workflowExecutionInfo?.status !== WorkflowExecutionStatus.Running) return this.#startAgain();
    const task = this.#task;
    const isFailing = (pendingWorkflowTask?.attempt ?? 1) > 1;
    // Temporal knows only in memory that a run is closing, and forgets it when an unrelated call fails.
    const takesSignals = !(task && this.#wasRefused);
    const waiting = this.#activities().filter(({ state }) => state === PendingActivityState.Scheduled);
    return this.#dice.choose<Promise<unknown>>(
      [takesSignals && 4, () => workflow.signal(this.#name('signal'))],
      [takesSignals && 1, () => workflow.signalWithStart(this.#name('signal'))],
      [1, () => workflow.cancel()],
      [1, () => workflow.describe()],
      [!task && 1, () => workflow.history()],
      [!task && pendingWorkflowTask !== undefined && 14, () => this.#takeTask()],
      [!task && !isFailing && this.#updates < LIMITS.updatesInFlight && 3, () => this.#update()],
      [task !== undefined && 12, () => this.#completeTask()],
      [task !== undefined && 2, () => this.#failTask()],
      [waiting.length > 0 && 6, () => this.#takeActivity(this.#dice.pick(waiting))],
      [this.#attempts.length > 0 && 6, () => this.#reportOnActivity()],
      [pendingChildren.length > 0 && 2, () => this.#endChild()],
    );
  }

  #name(kind: string): string {
    return `${kind}-${++this.#names}`;
  }

  #activities(): PendingActivityInfo[] {
    return this.#state.pendingActivities.toSorted((a, b) => a.activityId.localeCompare(b.activityId));
  }

  /** A queue for each activity, since the order within one queue is not promised. */
  #queueOf(activityId: string) {
    return { ...this.#workflow.queue, name: this.#script.unique(activityId) };
  }

  async #startAgain(): Promise<void> {
    const completions = (await this.#workflow.events()).filter((event) => event.workflowTaskCompletedEventAttributes);
    // After a reset the two servers treat some things that were under way differently, on purpose.
    const first = completions[0];
    // A reapplied update would stay in flight, since this worker answers only the updates that it sends.
    const resetReapplyExcludeTypes = [ResetReapplyExcludeType.Update];
    if (first !== undefined && this.#dice.below(2) === 0)
      await this.#workflow.reset(first.eventId, { resetReapplyExcludeTypes });
    else await this.#workflow.start({ workflowTaskTimeout: dsl.seconds(120) });
  }

  async #takeTask(): Promise<void> {
    this.#task = await this.#workflow.poll();
  }

  async #failTask(): Promise<void> {
    await this.#task?.fail();
    this.#task = undefined;
  }

  async #update(): Promise<void> {
    const id = `update-${++this.#updates}`;
    const update = await this.#workflow.update(id, Stage.Accepted);
    const answers = this.#dice.pick([
      [dsl.rejectUpdate(id)],
      [dsl.rejectUpdate(id), dsl.recordMarker('rejected')],
      [dsl.acceptUpdate(id)],
      [dsl.acceptUpdate(id), dsl.completeUpdate(id)],
      [],
    ]);
    const capabilities = { discardSpeculativeWorkflowTaskWithEvents: this.#dice.below(2) === 0 };
    await (await this.#workflow.poll()).complete(answers, { capabilities });
    await update.finish();
  }

  async #completeTask(): Promise<void> {
    const task = this.#task as WorkflowTask;
    const reply = await task.complete(await this.#commands(task), {
      forceCreateNewWorkflowTask: this.#dice.below(4) === 0,
      returnNewWorkflowTask: this.#dice.below(2) === 0,
    });
    this.#wasRefused = reply === undefined;
    this.#task = reply?.workflowTask && this.#workflow.taskFrom(reply.workflowTask);
    for (const eager of reply?.activityTasks ?? []) this.#attempts.push(this.#workflow.activityFrom(eager));
    await this.#script.until('the start of a child', async () => {
      const { pendingChildren } = await this.#workflow.peek();
      return pendingChildren.every((child) => child.runId !== '');
    });
  }

  async #commands(task: WorkflowTask): Promise<Answer[]> {
    const open = openIn(await this.#workflow.events());
    const takeOne = <T>(items: T[]): T => items.splice(this.#dice.below(items.length), 1)[0] as T;
    const commands = dsl.times(this.#dice.below(4), () =>
      this.#dice.choose<Answer>(
        [6, () => this.#scheduleActivity()],
        [3, () => dsl.startTimer(this.#name('timer'), dsl.hours(1))],
        [2, () => dsl.recordMarker(this.#name('marker'))],
        [1, () => dsl.upsertMemo({ last: this.#name('memo') })],
        [open.timerIds.length > 0 && 3, () => dsl.cancelTimer(takeOne(open.timerIds))],
        [open.activityEventIds.length > 0 && 3, () => dsl.cancelActivity(takeOne(open.activityEventIds))],
        [open.updateIds.length > 0 && 3, () => dsl.completeUpdate(takeOne(open.updateIds))],
      ),
    );
    const childCount = this.#state.pendingChildren.length;
    const last = this.#dice.choose<Answer[]>(
      [20, () => []],
      [childCount < 2 && 3, () => [this.#startChild()]],
      // Temporal drops a later attempt with an invalid command, and retries it only when it has timed out.
      [task.reply.attempt === 1 && 1, () => [dsl.cancelTimer('unknown')]],
      [task.reply.attempt === 1 && 3, () => [this.#dice.pick(CLOSING_COMMANDS)]],
    );
    return [...commands, ...last];
  }

  #scheduleActivity(): Answer {
    const id = this.#name('activity');
    return dsl.scheduleActivity(id, {
      taskQueue: this.#queueOf(id),
      requestEagerExecution: this.#dice.below(4) === 0,
      retryPolicy: { initialInterval: dsl.millis(1), maximumAttempts: 1 + this.#dice.below(3) },
    });
  }

  #startChild(): Answer {
    const child = this.#script.workflow(this.#name('child'));
    this.#children.set(child.id, child);
    return dsl.startChild(child, { parentClosePolicy: ParentClosePolicy.Abandon });
  }

  async #endChild(): Promise<void> {
    const id = this.#dice.pick(this.#state.pendingChildren.map((child) => child.workflowId).sort());
    await this.#children.get(id)?.step(this.#dice.pick([dsl.completeWorkflow(), dsl.failWorkflow()]));
    await this.#script.until('the end of a child', async () => {
      const { pendingChildren } = await this.#workflow.peek();
      return pendingChildren.every((child) => child.workflowId !== id);
    });
  }

  async #takeActivity({ activityId }: PendingActivityInfo): Promise<void> {
    this.#attempts.push(await this.#workflow.pollActivity({ taskQueue: this.#queueOf(activityId) }));
  }

  async #reportOnActivity(): Promise<void> {
    const attempt = this.#dice.pick(this.#attempts.slice(-3));
    await this.#dice.choose<Promise<unknown>>(
      [3, () => attempt.complete()],
      [2, () => attempt.heartbeat()],
      [1, () => attempt.confirmCancel()],
      [3, () => attempt.fail()],
    );
    await this.#script.until('the end of a backoff', async () => {
      const { pendingActivities } = await this.#workflow.peek();
      return pendingActivities.every((activity) => activity.nextAttemptScheduleTime === undefined);
    });
  }
}

const CLOSING_COMMANDS = [dsl.completeWorkflow(), dsl.failWorkflow(), dsl.cancelWorkflow(), dsl.continueAsNew()];

/** What a worker that has read these events could still cancel or complete. */
function openIn(events: readonly HistoryEvent[]) {
  const timerIds = new Set<string>();
  const activityEventIds = new Set<number>();
  const updateIds = new Set<string>();
  for (const event of events) {
    const activityEnd =
      event.activityTaskCancelRequestedEventAttributes ??
      event.activityTaskCompletedEventAttributes ??
      event.activityTaskFailedEventAttributes;
    const accepted = event.workflowExecutionUpdateAcceptedEventAttributes;
    if (event.timerStartedEventAttributes) timerIds.add(event.timerStartedEventAttributes.timerId);
    if (event.timerCanceledEventAttributes) timerIds.delete(event.timerCanceledEventAttributes.timerId);
    if (event.activityTaskScheduledEventAttributes) activityEventIds.add(event.eventId);
    if (activityEnd) activityEventIds.delete(activityEnd.scheduledEventId);
    if (accepted) updateIds.add(accepted.protocolInstanceId);
    updateIds.delete(event.workflowExecutionUpdateCompletedEventAttributes?.meta?.updateId ?? '');
  }
  return { timerIds: [...timerIds], activityEventIds: [...activityEventIds], updateIds: [...updateIds] };
}
