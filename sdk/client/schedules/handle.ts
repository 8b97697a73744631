import { randomUUID } from 'node:crypto';
import { status as Code } from '@grpc/grpc-js';
import type { Init } from '../../../proto/codec.ts';
import type { SchedulePatch } from '../../../proto/generated/api.ts';
import type { Workflow } from '../../common/definitions.ts';
import type { Gateway } from '../gateway.ts';
import { isCausedBy } from '../grpc-error.ts';
import { toWireLabels } from '../wire-values.ts';
import { readDescription, type ScheduleDescription } from './descriptions.ts';
import { explainScheduleCall } from './explain.ts';
import type {
  Backfill,
  ScheduleOptionsStartWorkflowAction,
  ScheduleOverlapPolicy,
  ScheduleUpdateOptions,
} from './options.ts';
import { compileAction, toWireBackfill, toWireOverlap, toWireSchedule } from './requests.ts';
import type { ScheduleClient } from './schedule-client.ts';

/** A reference to a schedule. Its methods throw `ScheduleNotFoundError` if there is none. */
export interface ScheduleHandle {
  readonly scheduleId: string;
  readonly client: ScheduleClient;
  describe(): Promise<ScheduleDescription>;
  /** Replaces the schedule with what `change` makes of it. If it changed meanwhile, `change` is called again. */
  update<W extends Workflow = Workflow>(
    change: (previous: ScheduleDescription) => ScheduleUpdateOptions<ScheduleOptionsStartWorkflowAction<W>>,
  ): Promise<void>;
  /** Takes an action now, even while paused. `overlap` defaults to `ALLOW_ALL`. */
  trigger(overlap?: ScheduleOverlapPolicy): Promise<void>;
  backfill(periods: Backfill | Backfill[]): Promise<void>;
  pause(note?: string): Promise<void>;
  unpause(note?: string): Promise<void>;
  /** Workflows that the schedule has started go on. */
  delete(): Promise<void>;
}

const MAX_UPDATE_ATTEMPTS = 10;

export function createScheduleHandle(client: ScheduleClient, gateway: Gateway, scheduleId: string): ScheduleHandle {
  const { identity } = gateway;

  async function describe(): Promise<ScheduleDescription> {
    const raw = await gateway.call('DescribeSchedule', { scheduleId }, explainScheduleCall('describe', scheduleId));
    return readDescription(gateway, scheduleId, raw);
  }

  async function send(verb: string, patch: Init<SchedulePatch>): Promise<void> {
    const request = { scheduleId, patch, identity, requestId: randomUUID() };
    await gateway.call('PatchSchedule', request, explainScheduleCall(verb, scheduleId));
  }

  return {
    scheduleId,
    client,
    describe,
    async update(change) {
      for (let attempt = 1; ; attempt++) {
        const previous = await describe();
        const options = change(previous) as ScheduleUpdateOptions;
        try {
          return await replaceSchedule(gateway, previous, options);
        } catch (error) {
          if (attempt === MAX_UPDATE_ATTEMPTS || !isCausedBy(error, Code.FAILED_PRECONDITION)) throw error;
        }
      }
    },
    trigger: async (overlap = 'ALLOW_ALL') =>
      send('trigger', { triggerImmediately: { overlapPolicy: toWireOverlap(overlap) } }),
    backfill: async (periods) => send('backfill', { backfillRequest: [periods].flat().map(toWireBackfill) }),
    // An empty note would mean "no change".
    pause: (note) => send('pause', { pause: note || `Paused by ${identity}` }),
    unpause: (note) => send('unpause', { unpause: note || `Unpaused by ${identity}` }),
    async delete() {
      await gateway.call('DeleteSchedule', { scheduleId, identity }, explainScheduleCall('delete', scheduleId));
    },
  };
}

async function replaceSchedule(
  gateway: Gateway,
  { scheduleId, raw }: ScheduleDescription,
  options: ScheduleUpdateOptions,
): Promise<void> {
  // Options cannot express the headers or `keepOriginalWorkflowId`, so both are carried over.
  const headers = raw.schedule?.action?.startWorkflow?.header?.fields ?? {};
  const keepOriginalWorkflowId = raw.schedule?.policies?.keepOriginalWorkflowId;
  const schedule = toWireSchedule(gateway, { ...options, action: compileAction(scheduleId, options?.action) }, headers);
  const request = {
    scheduleId,
    schedule: { ...schedule, policies: { ...schedule.policies, keepOriginalWorkflowId } },
    searchAttributes: toWireLabels(gateway, options).searchAttributes,
    // Without it, the update would undo a pause or another update that came after the description.
    conflictToken: raw.conflictToken,
    identity: gateway.identity,
    requestId: randomUUID(),
  };
  await gateway.call('UpdateSchedule', request, explainScheduleCall('update', scheduleId));
}
