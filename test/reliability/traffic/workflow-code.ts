// The workflows of the traffic. An account's first run charges, sleeps and has a child, which signals it. It then
// continues as new, and the second run ends on the signal `finish`. Signals and updates come at any time.
import { completeWorkflow } from '../../../bench/workloads/commands.ts';
import { fromPayloads, toPayloads } from '../../../bench/workloads/payloads.ts';
import type { RunCode } from '../../../bench/workloads/workload.ts';
import type { Init } from '../../../proto/codec.ts';
import { type Command, CommandType, EventType, type HistoryEvent } from '../../../proto/generated/api.ts';
import { msToDuration } from '../../../proto/time.ts';
import { QUEUE } from './calls.ts';

export const FROM_CHILD = 'from-child';
export const FINISH = 'finish';
export const TASK_TIMEOUT = { seconds: 2 };
const SLEEP_MS = 150;

export function childIdOf(workflowId: string): string {
  return `${workflowId}/child`;
}

/** The name of the signal, or the id of the update, that an event records. */
export function messageOf(event: HistoryEvent): string | undefined {
  return (
    event.workflowExecutionSignaledEventAttributes?.signalName ??
    event.workflowExecutionUpdateAcceptedEventAttributes?.protocolInstanceId
  );
}

export class AccountCode implements RunCode {
  readonly #seen = new Set<EventType>();
  #input: string[] | undefined;
  #messages: string[] = [];

  constructor(private readonly workflowId: string) {}

  apply(event: HistoryEvent): void {
    this.#seen.add(event.eventType);
    const carried = fromPayloads(event.workflowExecutionStartedEventAttributes?.input);
    if (carried !== undefined) this.#input = JSON.parse(carried);
    this.#messages.push(...[messageOf(event) ?? []].flat());
  }

  answerQuery(): string {
    return JSON.stringify([...(this.#input ?? []), ...this.#messages]);
  }

  answerUpdate(updateId: string): string {
    this.#messages.push(updateId);
    return `did ${updateId}`;
  }

  decide(): Init<Command>[] {
    if (this.workflowId.endsWith(childIdOf(''))) return this.#decideAsChild();
    if (this.#input !== undefined) {
      return [...this.#input, ...this.#messages].includes(FINISH) ? [completeWorkflow(toPayloads('done'))] : [];
    }
    if (!this.#seen.has(EventType.TimerStarted)) return this.#firstSteps();
    const awaited = [EventType.ActivityTaskCompleted, EventType.TimerFired, EventType.ChildWorkflowExecutionCompleted];
    if (!awaited.every((type) => this.#seen.has(type))) return [];
    const continueAsNewWorkflowExecutionCommandAttributes = { input: toPayloads(this.answerQuery()) };
    return [
      { commandType: CommandType.ContinueAsNewWorkflowExecution, continueAsNewWorkflowExecutionCommandAttributes },
    ];
  }

  #firstSteps(): Init<Command>[] {
    const taskQueue = { name: QUEUE };
    const activity = {
      activityId: 'charge',
      activityType: { name: 'charge' },
      taskQueue,
      startToCloseTimeout: TASK_TIMEOUT,
      retryPolicy: { initialInterval: msToDuration(100), backoffCoefficient: 1 },
    };
    const timer = { timerId: 'sleep', startToFireTimeout: msToDuration(SLEEP_MS) };
    const workflowId = childIdOf(this.workflowId);
    const child = { workflowId, workflowType: { name: 'child' }, taskQueue, workflowTaskTimeout: TASK_TIMEOUT };
    return [
      { commandType: CommandType.ScheduleActivityTask, scheduleActivityTaskCommandAttributes: activity },
      { commandType: CommandType.StartTimer, startTimerCommandAttributes: timer },
      { commandType: CommandType.StartChildWorkflowExecution, startChildWorkflowExecutionCommandAttributes: child },
    ];
  }

  #decideAsChild(): Init<Command>[] {
    if (this.#seen.has(EventType.ExternalWorkflowExecutionSignaled)) return [completeWorkflow(toPayloads('done'))];
    if (this.#seen.has(EventType.SignalExternalWorkflowExecutionInitiated)) return [];
    const execution = { workflowId: this.workflowId.slice(0, -childIdOf('').length) };
    const signalExternalWorkflowExecutionCommandAttributes = { execution, signalName: FROM_CHILD };
    return [
      { commandType: CommandType.SignalExternalWorkflowExecution, signalExternalWorkflowExecutionCommandAttributes },
    ];
  }
}
