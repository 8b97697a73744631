// Everything that can happen to a workflow, chosen by a list of random numbers.
import type { Init } from '../../proto/codec.ts';
import {
  Acceptance,
  type Command,
  CommandType,
  EventType,
  Failure,
  type Message,
  Rejection,
  RespondWorkflowTaskCompletedRequest,
  StartWorkflowExecutionRequest,
  UpdateRequest,
  UpdateResponse,
} from '../../proto/generated/api.ts';
import type { OutboxMessage } from '../../proto/generated/records.ts';
import { pack } from '../../server/common/errors.ts';
import { acknowledge } from '../../server/history/run/acknowledgements.ts';
import * as activities from '../../server/history/run/activities.ts';
import { terminateWorkflow } from '../../server/history/run/close.ts';
import { deleteRun } from '../../server/history/run/deletion.ts';
import { type DeliveryResult, deliverMessage } from '../../server/history/run/deliveries.ts';
import { isReapplicable, resetWorkflow } from '../../server/history/run/reset.ts';
import type { Run } from '../../server/history/run/run.ts';
import { checkPlan } from '../../server/history/run/run-plan.ts';
import { cancelWorkflow, signalWorkflow } from '../../server/history/run/signals.ts';
import { startWorkflow } from '../../server/history/run/start.ts';
import { completeWorkflowTask, reportWorkflowTaskFailure } from '../../server/history/run/task-completion.ts';
import { findWaitingTask, WORKFLOW_TASK_ID } from '../../server/history/run/task-offers.ts';
import { awaitsSlot } from '../../server/history/run/tickets.ts';
import { admitUpdate } from '../../server/history/run/updates.ts';
import { wake } from '../../server/history/run/wake.ts';
import { startWorkflowTask } from '../../server/history/run/workflow-task.ts';
import { controlActivity, pauseOrResume } from './operator-steps.ts';
import { type Cell, WORKFLOW_IDS, type World } from './world.ts';

export class Choices {
  #state: number;

  constructor(seed: number) {
    this.#state = seed;
  }

  below(bound: number): number {
    this.#state = (Math.imul(this.#state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((this.#state / 2 ** 32) * bound);
  }

  oneIn(odds: number): boolean {
    return this.below(odds) === 0;
  }

  of<T>(options: readonly T[]): T {
    return options[this.below(options.length)] as T;
  }
}

type Step = (world: World, cell: Cell, choose: Choices) => void;

const seconds = (count: number) => ({ seconds: count, nanos: 0 });
const failure = Failure.decode(Failure.encode({ message: 'declined', applicationFailureInfo: {} }));
// Large enough to move an item out of the workflow's row.
const bulky = { payloads: [{ data: Buffer.alloc(900) }] };

function start(world: World, cell: Cell, choose: Choices): void {
  const fields = StartWorkflowExecutionRequest.encode({
    workflowType: { name: 'order' },
    taskQueue: { name: 'orders' },
    workflowRunTimeout: seconds(choose.of([0, 0, 100])),
    retryPolicy: choose.oneIn(3) ? { maximumAttempts: 3 } : undefined,
    cronSchedule: choose.oneIn(10) ? '@every 10s' : '',
  });
  const plan = checkPlan(StartWorkflowExecutionRequest.decode(fields), world.context());
  const origin = { requestId: `start-${choose.below(20)}`, eager: choose.oneIn(3) };
  const conflictPolicy = choose.of([1, 1, 1, 2, 2, 3]);
  world.apply(cell, (workflow) => startWorkflow(workflow, { plan, origin, reusePolicy: 1, conflictPolicy }));
}

function signal(world: World, cell: Cell, choose: Choices): void {
  const requestId = `signal-${choose.below(40)}`;
  const attributes = { signalName: 'note', input: choose.oneIn(4) ? bulky : undefined };
  const attempt = world.apply(cell, (workflow) => signalWorkflow(workflow, '', { requestId, attributes }));
  if (attempt.ok) world.signals.push({ cell, runId: attempt.value, requestId });
}

function update(world: World, cell: Cell, choose: Choices): void {
  const updateId = `update-${choose.below(8)}`;
  const request = UpdateRequest.decode(UpdateRequest.encode({ meta: { updateId }, input: { name: 'change' } }));
  world.apply(cell, (workflow) =>
    admitUpdate(workflow, { runId: '', firstRunId: '', updateId, requestId: '' }, request),
  );
}

function command(run: Run, choose: Choices): Init<Command> {
  const workflowId = choose.of(WORKFLOW_IDS);
  const timerId = choose.oneIn(8) ? 'twin' : `timer-${choose.below(1000)}`;
  const activity: Init<Command> = {
    commandType: CommandType.ScheduleActivityTask,
    scheduleActivityTaskCommandAttributes: {
      activityId: `activity-${choose.below(100)}`,
      activityType: { name: 'charge' },
      taskQueue: { name: 'orders' },
      startToCloseTimeout: seconds(choose.of([2, 20])),
      scheduleToCloseTimeout: seconds(choose.of([0, 30])),
      scheduleToStartTimeout: seconds(choose.of([0, 0, 5])),
      heartbeatTimeout: seconds(choose.of([0, 1])),
      retryPolicy: { maximumAttempts: choose.below(3) },
      requestEagerExecution: choose.oneIn(3),
    },
  };
  const timer: Init<Command> = {
    commandType: CommandType.StartTimer,
    startTimerCommandAttributes: { timerId, startToFireTimeout: seconds(choose.of([1, 5, 1e10])) },
  };
  const child: Init<Command> = {
    commandType: CommandType.StartChildWorkflowExecution,
    startChildWorkflowExecutionCommandAttributes: {
      workflowId,
      workflowType: { name: 'shipment' },
      parentClosePolicy: choose.below(4),
    },
  };
  const cancelActivity: Init<Command> = {
    commandType: CommandType.RequestCancelActivityTask,
    requestCancelActivityTaskCommandAttributes: { scheduledEventId: choose.of(run.activities.all())?.id },
  };
  const cancelTimer: Init<Command> = {
    commandType: CommandType.CancelTimer,
    cancelTimerCommandAttributes: { timerId: choose.of(run.timers.all())?.timerId ?? 'twin' },
  };
  return choose.of([
    ...[activity, timer, child, activity, timer, child],
    run.activities.size > 0 ? cancelActivity : activity,
    run.timers.size > 0 || choose.oneIn(4) ? cancelTimer : timer,
    {
      commandType: CommandType.SignalExternalWorkflowExecution,
      signalExternalWorkflowExecutionCommandAttributes: { execution: { workflowId }, signalName: 'note' },
    },
    {
      commandType: CommandType.RequestCancelExternalWorkflowExecution,
      requestCancelExternalWorkflowExecutionCommandAttributes: { workflowId },
    },
  ]);
}

const CLOSING_COMMANDS: Init<Command>[] = [
  { commandType: CommandType.CompleteWorkflowExecution, completeWorkflowExecutionCommandAttributes: {} },
  { commandType: CommandType.FailWorkflowExecution, failWorkflowExecutionCommandAttributes: { failure } },
  { commandType: CommandType.CancelWorkflowExecution, cancelWorkflowExecutionCommandAttributes: {} },
  { commandType: CommandType.ContinueAsNewWorkflowExecution, continueAsNewWorkflowExecutionCommandAttributes: {} },
];

function messages(run: Run, choose: Choices): Init<Message>[] {
  const sent = [...run.admittedUpdates].filter(([, { sent }]) => sent).map(([updateId]) => updateId);
  const verdicts = sent.map((id) => ({
    id,
    protocolInstanceId: id,
    body: choose.oneIn(2) ? pack(Acceptance, {}) : pack(Rejection, { failure }),
  }));
  const responses = run.updates
    .all()
    .filter(({ acceptedEventId }) => acceptedEventId !== 0 && choose.oneIn(2))
    .map(({ updateId }) => ({
      id: updateId,
      protocolInstanceId: updateId,
      body: pack(UpdateResponse, { meta: { updateId }, outcome: { success: {} } }),
    }));
  return [...verdicts, ...responses];
}

/** Takes the waiting task, or answers the held one. */
function workOnTask(world: World, cell: Cell, choose: Choices): void {
  const { run } = cell.workflow;
  const task = run?.state.task;
  if (run === undefined || task === undefined || awaitsSlot(run, WORKFLOW_TASK_ID)) return;
  if (task.startedEventId === 0) {
    world.apply(cell, () => startWorkflowTask(run, { identity: 'worker', isCaughtUp: false }));
  } else if (choose.oneIn(10)) {
    world.apply(cell, () =>
      reportWorkflowTaskFailure(run, task.startId, { cause: 14, failure, identity: '', binaryChecksum: '' }),
    );
  } else {
    const commands = Array.from({ length: choose.below(4) }, () => command(run, choose));
    const request = RespondWorkflowTaskCompletedRequest.encode({
      commands: choose.oneIn(7) ? [...commands, choose.of(CLOSING_COMMANDS)] : commands,
      messages: messages(run, choose),
      returnNewWorkflowTask: choose.oneIn(2),
      forceCreateNewWorkflowTask: choose.oneIn(5),
      stickyAttributes: choose.oneIn(3) ? { workerTaskQueue: { name: 'sticky' } } : undefined,
    });
    world.apply(cell, () =>
      completeWorkflowTask(run, task.startId, RespondWorkflowTaskCompletedRequest.decode(request)),
    );
  }
}

function workOnActivity(world: World, cell: Cell, choose: Choices): void {
  const { run } = cell.workflow;
  const activity = choose.of(run?.activities.all() ?? []);
  if (run === undefined || activity === undefined) return;
  const at = choose.oneIn(4)
    ? { activityId: activity.activityId }
    : { eventId: activity.id, startId: activity.startId };
  const details = { payloads: [{ data: Buffer.alloc(choose.of([1, 900])), metadata: {}, externalPayloads: [] }] };
  const reports = [
    () => activities.completeActivity(run, at, undefined, 'worker'),
    () => activities.failActivity(run, at, { failure, identity: 'worker' }),
    () => activities.recordHeartbeat(run, at, details, 'worker'),
    () => activities.confirmActivityCancel(run, at, undefined, 'worker'),
    () => activities.returnActivity(run, activity),
  ];
  const takesIt = findWaitingTask(run, activity.id) !== undefined && !choose.oneIn(5);
  world.apply<unknown>(cell, takesIt ? () => activities.startActivity(run, activity.id, 'worker') : choose.of(reports));
}

export function passTime(world: World, delayMs: number): void {
  world.nowMs += delayMs;
  for (const cell of world.cells.values()) {
    const { wakeAtMs } = cell.loaded;
    if (wakeAtMs === 0 || wakeAtMs > world.nowMs) continue;
    world.apply(cell, (workflow) => {
      wake(workflow);
      workflow.touch();
    });
  }
}

function withChildEnd(receiver: Cell, message: OutboxMessage, result: DeliveryResult): DeliveryResult {
  if (result.kind !== 'childNotRunning') return result;
  const firstRunId = message.childFirstRunId;
  const chain = [...receiver.runs].filter(([, { info }]) => info?.firstRunId === firstRunId);
  const lastRunId = chain.at(-1)?.[0] ?? firstRunId;
  return {
    kind: 'childEnded',
    end: { firstRunId, lastRunId, lastEvent: receiver.histories.get(lastRunId)?.at(-1)?.event },
  };
}

/** Delivers the oldest message. Without `acknowledged` the answer is lost, and it will be delivered again. */
export function deliver(world: World, sender: Cell, acknowledged: boolean): void {
  const [message] = sender.workflow.outbox.all();
  if (message === undefined) return;
  const receiver = world.cell(message.targetWorkflowId);
  const attempt = world.apply(receiver, (workflow) => deliverMessage(workflow, sender.workflow.id, message));
  if (!attempt.ok || !acknowledged) return;
  const result = withChildEnd(receiver, message, attempt.value);
  world.apply(sender, (workflow) => acknowledge(workflow, [{ message, result }]));
}

function reset(world: World, cell: Cell, choose: Choices): void {
  const [baseRunId, history] = choose.of([...cell.histories]) ?? [];
  const point = choose.of(history?.filter(({ event }) => event.eventType === EventType.WorkflowTaskCompleted) ?? []);
  if (baseRunId === undefined || history === undefined || point === undefined) return;
  const finishEventId = point.event.eventId;
  const source = {
    kept: history.slice(0, finishEventId - 1),
    later: history.slice(finishEventId - 1).flatMap(({ event }) => (isReapplicable(event) ? [event] : [])),
    lastRunId: baseRunId,
  };
  const asked = {
    requestId: world.newId(),
    baseRunId,
    finishEventId,
    reason: '',
    reapplySignals: true,
    reapplyUpdates: true,
  };
  world.apply(cell, (workflow) => resetWorkflow(workflow, asked, source));
}

function end(world: World, cell: Cell, choose: Choices): void {
  const target = { runId: '', firstRunId: '', requestId: world.newId() };
  world.apply(
    cell,
    choose.of<Parameters<World['apply']>[1]>([
      (workflow) => cancelWorkflow(workflow, target, { attributes: {} }),
      (workflow) => terminateWorkflow(workflow, target, {}),
      (workflow) => deleteRun(workflow, '', { keepReceipts: true }),
    ]),
  );
}

const WEIGHTED_STEPS: [number, Step][] = [
  [3, start],
  [4, signal],
  [3, update],
  [20, workOnTask],
  [8, workOnActivity],
  [8, (world, cell, choose) => deliver(world, cell, !choose.oneIn(4))],
  [3, (world, _cell, choose) => passTime(world, choose.of([500, 1500, 6000, 30_000]))],
  [4, pauseOrResume],
  [3, controlActivity],
  [2, reset],
  [1, end],
  [2, (world, cell) => Object.assign(cell, { loaded: cell.reload(world.context()) })],
];

export const STEPS: Step[] = WEIGHTED_STEPS.flatMap(([weight, step]) => Array.from({ length: weight }, () => step));
