// The pure heart of a worker: history in, commands out. It walks a run's events, tells the code what happened at each
// task, and checks what the code decides against what history says that it decided.
import type { Init } from '../../proto/codec.ts';
import type { Command, HistoryEvent, WorkflowExecutionSignaledEventAttributes } from '../../proto/generated/api.ts';
import { EventType, WorkflowTaskFailedCause } from '../../proto/generated/enums.ts';
import { timestampToMs } from '../../proto/time.ts';
import type { Code } from './agenda.ts';
import { initiatorOf } from './initiators.ts';
import { labelOf } from './labels.ts';
import { LocalActivities, type LocalResult } from './local-activities.ts';
import { LOCAL_ACTIVITY_MARKER, PATCH_MARKER, readPatch, SIDE_EFFECT_MARKER } from './markers.ts';
import { Patches } from './patches.ts';
import { RunState } from './run-state.ts';
import { SideEffects } from './side-effects.ts';
import { eventsWrittenBy } from './task-bounds.ts';
import { type IncomingUpdate, UpdateReplies, type UpdateReply } from './updates.ts';

export interface Program extends Code {
  /** `started` is the task's WorkflowTaskStarted event. */
  enterTask(started: HistoryEvent): void;
  reseed(runId: string): void;
  signal(signal: WorkflowExecutionSignaledEventAttributes): void;
  hasHandlerFor(update: IncomingUpdate): boolean;
  /** Returns whether it was accepted on the spot. */
  update(update: IncomingUpdate): boolean;
  cancel(): void;
}

export interface TaskDecisions {
  readonly commands: Init<Command>[];
  readonly updateReplies: UpdateReply[];
}

export class RunCore {
  readonly state = new RunState();
  readonly localActivities = new LocalActivities(this.state);
  readonly patches = new Patches(this.state);
  readonly sideEffects = new SideEffects(this.state);
  readonly updateReplies = new UpdateReplies(this.state);
  lastEventId = 0;
  /** Updates that a reset carried over. They are in history before the workflow has accepted them. */
  private admitted: IncomingUpdate[] = [];
  private timeBeforeTaskMs = 0;

  constructor(private readonly program: Program) {}

  /** Replays the completed tasks among these events. Events that it has seen already are passed over. */
  catchUp(events: readonly HistoryEvent[]): void {
    let lastWritten: HistoryEvent | undefined;
    for (const [index, event] of events.entries()) {
      if (event.eventId <= this.lastEventId) continue;
      if (event.eventId !== this.lastEventId + 1) {
        throw new Error(`History has a gap: event ${event.eventId} follows event ${this.lastEventId}.`);
      }
      this.lastEventId = event.eventId;
      const label = labelOf(event);
      if (label !== undefined || event.eventType === EventType.WorkflowTaskCompleted) lastWritten = event;
      if (label !== undefined) {
        if (!this.patches.excuses(event, label, events[index - 1])) this.state.ledger.confirm(event, label);
      } else if (event.eventType === EventType.WorkflowTaskStarted) {
        this.state.ledger.expectAllConfirmed(lastWritten ?? event);
        const written = eventsWrittenBy(events, index);
        if (written !== undefined) this.replayTask(event, written);
      } else {
        this.note(event);
      }
    }
    if (lastWritten !== undefined) this.state.ledger.expectAllConfirmed(lastWritten);
  }

  /** Runs a task that history does not have yet, until the code waits. Local activities may then be pending. */
  beginTask(started: HistoryEvent, updates: readonly IncomingUpdate[]): void {
    const sent = updates.filter(({ id }) => !this.admitted.some((admitted) => admitted.id === id));
    this.enterTask(started, false, [...this.admitted, ...sent]);
    this.runRounds();
  }

  finishLocalActivity(result: LocalResult): void {
    if (this.state.isClosed) return;
    this.localActivities.finish(result);
    this.runRounds();
  }

  endTask(): TaskDecisions {
    return { commands: this.state.ledger.seal(), updateReplies: this.updateReplies.take() };
  }

  /** The server dropped the last task, which had only turned updates away, and will use its event ids again. */
  rewindTo(eventId: number): void {
    this.lastEventId = eventId;
    // The next task may come from a server whose clock is behind.
    this.state.nowMs = this.timeBeforeTaskMs;
  }

  private replayTask(started: HistoryEvent, written: readonly HistoryEvent[]): void {
    const updates: IncomingUpdate[] = [];
    for (const event of written) {
      this.foreseeMarker(event);
      const update = this.acceptedUpdateOf(event);
      if (update !== undefined) updates.push(update);
    }
    this.enterTask(started, true, updates);
    do this.runRounds();
    while (!this.state.isClosed && this.localActivities.replayNext());
    this.endTask();
  }

  private enterTask(started: HistoryEvent, isReplaying: boolean, updates: readonly IncomingUpdate[]): void {
    this.admitted = [];
    this.state.isReplaying = isReplaying;
    this.timeBeforeTaskMs = this.state.nowMs;
    this.state.advanceTo(timestampToMs(started.eventTime));
    this.program.enterTask(started);
    const undelivered = [...updates];
    this.state.agenda.messages.push(...updates.map(() => () => this.deliverNextOf(undelivered)));
  }

  /**
   * History lists updates in the order of their acceptance, so that is how replay delivers them. To do the same here,
   * one that has no handler lets the others pass, rather than be taken in the middle of one that sets its handler.
   */
  private deliverNextOf(undelivered: IncomingUpdate[]): boolean {
    const index = undelivered.findIndex((update) => this.program.hasHandlerFor(update));
    const [next] = undelivered.splice(Math.max(index, 0), 1);
    return next !== undefined && this.program.update(next);
  }

  private runRounds(): void {
    while (this.state.agenda.hasWork && !this.state.isClosed) {
      this.state.agenda.runRound(this.program);
      this.state.closeIfRequested();
    }
    this.localActivities.release();
  }

  private foreseeMarker(event: HistoryEvent): void {
    const marker = event.markerRecordedEventAttributes;
    if (marker?.markerName === PATCH_MARKER) this.patches.foresee(readPatch(marker).id);
    else if (marker?.markerName === LOCAL_ACTIVITY_MARKER) this.localActivities.foresee(event, marker);
    else if (marker?.markerName === SIDE_EFFECT_MARKER) this.sideEffects.foresee(marker);
  }

  private acceptedUpdateOf(event: HistoryEvent): IncomingUpdate | undefined {
    const accepted = event.workflowExecutionUpdateAcceptedEventAttributes;
    if (accepted === undefined) return undefined;
    const id = accepted.protocolInstanceId;
    const request = this.admitted.find((update) => update.id === id)?.request ?? accepted.acceptedRequest;
    if (request === undefined) throw new Error(`Event ${event.eventId} accepts an update whose request history lacks.`);
    const sequencingEventId = accepted.acceptedRequestSequencingEventId;
    return { id, messageId: accepted.acceptedRequestMessageId, sequencingEventId, request, wasAccepted: true };
  }

  /** Takes in an event that the workflow did not cause. */
  private note(event: HistoryEvent): void {
    const { agenda, followers } = this.state;
    const signal = event.workflowExecutionSignaledEventAttributes;
    const failedTask = event.workflowTaskFailedEventAttributes;
    const request = event.workflowExecutionUpdateAdmittedEventAttributes?.request;
    if (signal !== undefined) {
      agenda.messages.push(() => this.program.signal(signal));
    } else if (event.eventType === EventType.WorkflowExecutionCancelRequested) {
      agenda.results.push(() => this.program.cancel());
    } else if (failedTask?.cause === WorkflowTaskFailedCause.ResetWorkflow) {
      this.program.reseed(failedTask.newRunId);
    } else if (request !== undefined) {
      const id = request.meta?.updateId ?? '';
      const messageId = `${id}/request`;
      this.admitted.push({ id, messageId, sequencingEventId: event.eventId, request, wasAccepted: false });
    } else {
      followers.get(initiatorOf(event) ?? 0)?.(event);
    }
  }
}
