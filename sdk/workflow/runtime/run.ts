// One run inside the sandbox: its code, and the state that the workflow API keeps for it.
import type { HistoryEvent, Payloads, WorkflowExecutionSignaledEventAttributes } from '../../../proto/generated/api.ts';
import { composeInterceptors } from '../../common/interceptors.ts';
import type { Origin } from '../../core/mismatch.ts';
import { type Random, randomStreamOf } from '../../core/random.ts';
import { type Program, RunCore } from '../../core/run-core.ts';
import type { IncomingUpdate } from '../../core/updates.ts';
import { CancellationScope } from '../cancellation-scope.ts';
import type { SignalChannel } from '../channels.ts';
import type { WorkflowInboundCallsInterceptor, WorkflowOutboundCallsInterceptor } from '../interceptors.ts';
import type { MutableValue } from '../side-effects.ts';
import { Converters } from './converters.ts';
import { endWithError, endWithResult } from './endings.ts';
import { RunFacts, type RunIdentity } from './facts.ts';
import { type Frame, frameIfAny, inFrame } from './frames.ts';
import type { SandboxHost } from './host.ts';
import { Queries } from './queries.ts';
import { realRandom } from './real.ts';
import { Signals } from './signals.ts';
import { Updates } from './updates.ts';
import { convertersOf, interceptorsOf, workflowOf } from './user-code.ts';
import { framesOf, type Wait } from './wait.ts';

export type ReadOnlyPlace = 'a query' | 'a validator' | 'a side effect';

export class Run implements Program {
  readonly core: RunCore = new RunCore(this);
  readonly facts: RunFacts;
  readonly rootFrame: Frame = { run: this, scope: new CancellationScope() };
  readonly signals: Signals = new Signals(this);
  readonly queries: Queries = new Queries(this);
  readonly updates: Updates = new Updates(this);
  readonly waits = new Set<Origin>();
  readonly conditions = new Map<Wait<void>, () => boolean>();
  readonly channels = new Map<string, SignalChannel<unknown>>();
  readonly timeouts = new Map<number, CancellationScope>();
  readonly mutableValues = new Map<string, MutableValue>();
  readonly inbound: WorkflowInboundCallsInterceptor[] = [];
  readonly outbound: WorkflowOutboundCallsInterceptor[] = [];
  /** The last number given to each kind of operation. */
  readonly counters = { timer: 0, activity: 0, child: 0, signal: 0, sideEffect: 0, arrival: 0 };
  converters = new Converters();
  lastResumed: Origin | undefined;
  currentDetails = '';
  isCancelRequested = false;
  hasFailed = false;
  private workflow: ((...args: unknown[]) => Promise<unknown>) | undefined;
  private enteredPlace: ReadOnlyPlace | undefined;
  private seed: string;
  private stream: Random | undefined;
  private taskFailure: { readonly error: unknown } | undefined;

  constructor(
    readonly host: SandboxHost,
    identity: RunIdentity,
    firstEvent: HistoryEvent,
  ) {
    this.facts = new RunFacts(identity, firstEvent);
    this.seed = this.facts.start.originalExecutionRunId;
  }

  get failureErrorNames(): readonly string[] {
    return this.host.failureErrorNames(this.facts.workflowType);
  }

  /** The frame tells when code goes on after an `await`, as an async validator does that was long since refused. */
  get readOnlyPlace(): ReadOnlyPlace | undefined {
    return this.enteredPlace ?? frameIfAny()?.readOnlyPlace;
  }

  /** Whether the code that is running has run before, and so must not log again. */
  get isRepeating(): boolean {
    return this.core.state.isReplaying && this.readOnlyPlace === undefined;
  }

  nextSeq(kind: keyof Run['counters']): number {
    return ++this.counters[kind];
  }

  random(): number {
    // Replay does not repeat read-only code, so that must not draw from the stream.
    if (this.readOnlyPlace !== undefined) return realRandom();
    this.stream ??= randomStreamOf(this.seed);
    return this.stream();
  }

  readOnly<T>(place: ReadOnlyPlace, work: () => T): T {
    const outer = this.enteredPlace;
    this.enteredPlace = place;
    try {
      return inFrame({ ...(frameIfAny() ?? this.rootFrame), readOnlyPlace: place }, work);
    } finally {
      this.enteredPlace = outer;
    }
  }

  drain(): void {
    inFrame(undefined, this.host.drain);
  }

  failTask(error: unknown): void {
    this.taskFailure ??= { error };
  }

  /** Fails the task even if the code that happens to be running catches the error, so that no message is lost. */
  decodeOrFailTask(payloads: Payloads | undefined): unknown[] {
    try {
      return this.converters.toValues(payloads);
    } catch (error) {
      this.failTask(error);
      throw error;
    }
  }

  /** The frames of user code behind each thing that the run waits for. */
  whereItWaits(): string[] {
    return [...new Set([...this.waits].map(framesOf))].filter((frames) => frames !== '');
  }

  enterTask(started: HistoryEvent): void {
    this.host.noteProgress();
    this.facts.enterTask(started);
    if (this.workflow !== undefined) return;
    const bundle = this.host.loadBundle();
    this.converters = convertersOf(bundle);
    for (const { inbound = [], outbound = [] } of interceptorsOf(bundle)) {
      this.inbound.push(...inbound);
      this.outbound.push(...outbound);
    }
    this.workflow = workflowOf(bundle, this.facts.workflowType);
    this.drain();
  }

  begin(): void {
    const { workflow } = this;
    const { input, header } = this.facts.start;
    const execute = composeInterceptors(this.inbound, 'execute', async ({ args }) => await workflow?.(...args));
    // The empty `then` lets a handler that fails in the same round decide the outcome, as in Temporal's SDK.
    execute({ args: this.converters.toValues(input), headers: { ...header?.fields } })
      .then()
      .then(
        (value) => endWithResult(this, value),
        (error) => endWithError(this, error),
      );
  }

  reseed(runId: string): void {
    this.seed = runId;
    this.stream = undefined;
  }

  signal(signal: WorkflowExecutionSignaledEventAttributes): void {
    this.signals.deliver(signal.signalName, signal);
  }

  hasHandlerFor(update: IncomingUpdate): boolean {
    return this.updates.canHandle(update.request.input?.name ?? '');
  }

  update(update: IncomingUpdate): boolean {
    return this.updates.deliver(update.request.input?.name ?? '', update);
  }

  cancel(): void {
    this.isCancelRequested = true;
    this.rootFrame.scope.cancel();
  }

  /** Returns whether any had come true. */
  checkConditions(): boolean {
    if (this.taskFailure !== undefined) throw this.taskFailure.error;
    const before = this.conditions.size;
    for (const [wait, isMet] of this.conditions) {
      if (!isMet()) continue;
      this.conditions.delete(wait);
      wait.resolve();
    }
    return this.conditions.size < before;
  }

  runUntilBlocked(): void {
    do this.drain();
    while (this.checkConditions());
  }

  endRound(): void {
    this.updates.rejectUnhandled();
  }
}
