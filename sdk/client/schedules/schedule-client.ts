import { randomUUID } from 'node:crypto';
import type { Workflow } from '../../common/definitions.ts';
import { composeInterceptors } from '../../common/interceptors.ts';
import {
  BaseClient,
  type BaseClientOptions,
  type LoadedBaseClientOptions,
  withClientDefaults,
} from '../base-client.ts';
import { failedTo, Gateway } from '../gateway.ts';
import type { CreateScheduleInput, CreateScheduleOutput, ScheduleClientInterceptor } from '../interceptors.ts';
import { pages } from '../paging.ts';
import { requireText, toWireLabels } from '../wire-values.ts';
import { readSummary, type ScheduleSummary } from './descriptions.ts';
import { explainScheduleCall } from './explain.ts';
import { createScheduleHandle, type ScheduleHandle } from './handle.ts';
import type { ScheduleOptions, ScheduleOptionsAction, ScheduleOptionsStartWorkflowAction } from './options.ts';
import { compileAction, toInitialPatch, toWireSchedule } from './requests.ts';

export interface ScheduleClientOptions extends BaseClientOptions {
  /** The first is outermost. */
  interceptors?: ScheduleClientInterceptor[];
}

export type LoadedScheduleClientOptions = Required<ScheduleClientOptions> & LoadedBaseClientOptions;

export interface ListScheduleOptions {
  /** A filter on `ScheduleId` or search attributes. Default: every schedule of the namespace. */
  query?: string;
  /** How many schedules one request fetches. Default: the server's choice. */
  pageSize?: number;
}

/** Creates schedules, and finds those that exist. */
export class ScheduleClient extends BaseClient<LoadedScheduleClientOptions> {
  readonly #gateway: Gateway;

  constructor(options: ScheduleClientOptions = {}) {
    super({ ...withClientDefaults(options), interceptors: options.interceptors ?? [] });
    this.#gateway = new Gateway(this.options);
  }

  /** Throws `ScheduleAlreadyRunning` if the id is taken. */
  async create<W extends Workflow = Workflow>(
    options: ScheduleOptions<ScheduleOptionsStartWorkflowAction<W>>,
  ): Promise<ScheduleHandle> {
    const handle = this.getHandle(options?.scheduleId);
    const action = compileAction(handle.scheduleId, options.action as ScheduleOptionsAction);
    const send = composeInterceptors(this.options.interceptors, 'create', (input) => this.#create(input));
    await send({ options: { ...options, action }, headers: {} });
    return handle;
  }

  /** It does not check that the schedule exists. */
  getHandle(scheduleId: string): ScheduleHandle {
    return createScheduleHandle(this, this.#gateway, requireText(scheduleId, 'scheduleId'));
  }

  /** The schedules that match a filter, fetched page by page as they are read. */
  async *list({ query, pageSize: maximumPageSize }: ListScheduleOptions = {}): AsyncIterable<ScheduleSummary> {
    const explain = failedTo('list schedules');
    const all = pages((nextPageToken) =>
      this.#gateway.call('ListSchedules', { query, maximumPageSize, nextPageToken }, explain),
    );
    for await (const { schedules } of all) {
      for (const entry of schedules) yield readSummary(this.#gateway, entry);
    }
  }

  async #create({ options, headers }: CreateScheduleInput): Promise<CreateScheduleOutput> {
    const request = {
      scheduleId: options.scheduleId,
      schedule: toWireSchedule(this.#gateway, options, headers),
      initialPatch: toInitialPatch(options),
      ...toWireLabels(this.#gateway, options),
      identity: this.options.identity,
      requestId: randomUUID(),
    };
    const reply = await this.#gateway.call(
      'CreateSchedule',
      request,
      explainScheduleCall('create', options.scheduleId),
    );
    return { conflictToken: reply.conflictToken };
  }
}
