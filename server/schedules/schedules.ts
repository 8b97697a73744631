import { randomUUID } from 'node:crypto';
import { status } from '@grpc/grpc-js';
import { NamespaceState, WorkflowExecutionAlreadyStartedFailure } from '../../proto/generated/api.ts';
import type { NamespaceRecord, ScheduleRecord } from '../../proto/generated/records.ts';
import type { Clock } from '../common/clock.ts';
import type { Ownership, ShardHolder } from '../common/cluster.ts';
import { notFound, pack, quote, ServiceError, unavailable } from '../common/errors.ts';
import type { Limits } from '../common/limits.ts';
import { type Key, shardOf } from '../store/keys.ts';
import type { NamespaceRegistry } from '../store/namespace-registry.ts';
import { type StoredSchedule, scheduleKey } from '../store/schedule-store.ts';
import { ScheduleLists } from './lists.ts';
import { advance, nextWakeMs } from './machine/advance.ts';
import {
  type Creation,
  createSchedule,
  type Patch,
  patchSchedule,
  type Update,
  updateSchedule,
} from './machine/requests.ts';
import { ScheduleScanner } from './scanner.ts';
import { type Step, Stepper, type StepperDependencies } from './stepper.ts';
import { Turns } from './turns.ts';

const ERASE_BATCH = 200;
/** Enough to stop one run and start the next. What is left after that is the scanner's. */
const FOLLOW_UP_STEPS = 2;

export interface SchedulesDependencies extends StepperDependencies {
  readonly namespaces: NamespaceRegistry;
  readonly ownership: Ownership;
  readonly limits: Limits;
  readonly realClock: Clock;
  /** Told whenever a schedule may have changed. */
  readonly afterTurn?: () => void;
}

export interface ScheduleRef {
  readonly namespace: NamespaceRecord;
  readonly scheduleId: string;
}

/** The schedule service: takes requests, and wakes this node's schedules when they are due. */
export class Schedules implements ShardHolder {
  readonly lists: ScheduleLists;
  readonly #dependencies: SchedulesDependencies;
  readonly #stepper: Stepper;
  readonly #scanner: ScheduleScanner;
  readonly #turns: Turns;

  constructor(dependencies: SchedulesDependencies) {
    this.#dependencies = dependencies;
    this.#turns = new Turns(() => {
      this.#scanner.stayAlert();
      dependencies.afterTurn?.();
    });
    this.lists = new ScheduleLists(dependencies);
    this.#stepper = new Stepper(dependencies);
    this.#scanner = new ScheduleScanner({
      ...dependencies,
      wake: (key) => this.#turns.take(key, () => this.#wake(key)),
    });
  }

  get isIdle(): boolean {
    return this.#turns.isIdle;
  }

  /** Picks up whatever came due while no node was looking, or in a skip of the clock. */
  takeUp(): void {
    this.#scanner.expect(0);
    this.#scanner.stayAlert();
  }

  async stop(): Promise<void> {
    await this.#scanner.stop();
    await this.#turns.whenIdle();
  }

  create(ref: ScheduleRef, creation: Creation): Promise<ScheduleRecord> {
    const { store, clock } = this.#dependencies;
    const ids = { namespaceId: ref.namespace.id, scheduleId: ref.scheduleId, instanceId: randomUUID() };
    return this.#turns.take(this.#ownKey(ref), async () => {
      const nowMs = clock.now();
      const draft = createSchedule(ids, creation, nowMs);
      advance(draft, nowMs);
      const created = await store.create(draft, nextWakeMs(draft, nowMs));
      if (created !== undefined) return await this.#followUp(created);

      const existing = await store.read(keyOf(ref));
      if (existing === undefined) throw unavailable(`Schedule ${quote(ref.scheduleId)} was just deleted. Try again.`);
      if (creation.requestId === '' || creation.requestId !== existing.record.createRequestId) throw idTaken(ref);
      return existing.record;
    });
  }

  /** The schedule as it was last saved. */
  async read(ref: ScheduleRef): Promise<ScheduleRecord> {
    const stored = await this.#dependencies.store.read(keyOf(ref));
    if (stored === undefined) throw scheduleNotFound(ref);
    return stored.record;
  }

  /** The schedules that are to be woken first, soonest first. */
  async readSoonest(limit: number): Promise<StoredSchedule[]> {
    const { store, ownership } = this.#dependencies;
    const soonest = await store.readWakeUps(ownership.shards, limit);
    const found = await Promise.all(soonest.map(({ key }) => store.read(key)));
    return found.filter((stored) => stored !== undefined);
  }

  /** The schedule, brought up to date with its runs. */
  refresh(ref: ScheduleRef): Promise<ScheduleRecord> {
    return this.#request(ref, { checksAllRuns: true });
  }

  async update(ref: ScheduleRef, update: Update): Promise<void> {
    await this.#request(ref, { change: (draft, nowMs) => updateSchedule(draft, update, nowMs) });
  }

  async patch(ref: ScheduleRef, requestId: string, patch: Patch): Promise<void> {
    await this.#request(ref, { change: (draft, nowMs) => patchSchedule(draft, requestId, patch, nowMs) });
  }

  async delete(ref: ScheduleRef): Promise<void> {
    const key = this.#ownKey(ref);
    if (!(await this.#turns.take(key, () => this.#dependencies.store.delete(key)))) throw scheduleNotFound(ref);
  }

  /** Deletes some of a namespace's schedules, and resolves to whether there were any. */
  eraseSome(namespaceId: string): Promise<boolean> {
    return this.#dependencies.store.deleteSome(namespaceId, ERASE_BATCH);
  }

  #ownKey(ref: ScheduleRef): Key {
    const key = keyOf(ref);
    this.#dependencies.ownership.require(shardOf(key));
    return key;
  }

  #request(ref: ScheduleRef, step: Step): Promise<ScheduleRecord> {
    const key = this.#ownKey(ref);
    return this.#turns.take(key, async () => {
      const stored = await this.#dependencies.store.read(key);
      const saved = stored && (await this.#stepper.step(stored, step));
      if (saved === undefined) throw scheduleNotFound(ref);
      return await this.#followUp(saved);
    });
  }

  /** Carries out what a request has decided, so that the run of a trigger exists when its caller is answered. */
  async #followUp(saved: StoredSchedule): Promise<ScheduleRecord> {
    const { clock, logger } = this.#dependencies;
    let latest = saved;
    try {
      for (let count = 0; count < FOLLOW_UP_STEPS && latest.wakeAtMs <= clock.now(); count++) {
        const next = await this.#stepper.step(latest);
        if (next === undefined) break;
        latest = next;
      }
    } catch (error) {
      // The request itself is saved, so its caller must not be told that it failed.
      logger.warn({ scheduleKey: saved.key, reason: (error as Error).message }, 'A schedule will act later');
    }
    this.#scanner.expect(latest.wakeAtMs);
    return latest.record;
  }

  async #wake(key: Key): Promise<void> {
    const { store, clock } = this.#dependencies;
    const stored = await store.read(key);
    if (stored === undefined || stored.wakeAtMs > clock.now()) return;
    if (await this.#isDeleted(stored.record.namespaceId)) {
      await store.delete(key);
      return;
    }
    const saved = await this.#stepper.step(stored);
    // Without this, the start would queue behind every other schedule that is due.
    if (saved !== undefined && saved.record.starting.length > 0) await this.#stepper.step(saved);
  }

  async #isDeleted(namespaceId: string): Promise<boolean> {
    try {
      return (await this.#dependencies.namespaces.byId(namespaceId)).state === NamespaceState.Deleted;
    } catch (error) {
      if (error instanceof ServiceError && error.code === status.NOT_FOUND) return true;
      throw error;
    }
  }
}

function keyOf({ namespace, scheduleId }: ScheduleRef): Key {
  return scheduleKey(namespace.id, scheduleId);
}

function scheduleNotFound({ namespace, scheduleId }: ScheduleRef): ServiceError {
  return notFound(`schedule not found: there is no schedule ${quote(scheduleId)} in ${quote(namespace.name)}.`);
}

function idTaken({ scheduleId }: ScheduleRef): ServiceError {
  // SDKs know this error by the detail of a workflow that is already running.
  const detail = pack(WorkflowExecutionAlreadyStartedFailure, {});
  const message = `Schedule ${quote(scheduleId)} already exists. Update it, delete it, or use another id.`;
  return new ServiceError(status.ALREADY_EXISTS, message, detail);
}
