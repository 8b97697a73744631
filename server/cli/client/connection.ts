// One command's calls to the admin API: their namespace, their deadline, and waits that outlast a restart.
import { setTimeout as sleep } from 'node:timers/promises';
import { type CallOptions, connectRawClient, type RawClient, type Security } from '../../../proto/client.ts';
import type { Init } from '../../../proto/codec.ts';
import { Admin, type Event, type RunRef } from '../../../proto/generated/admin.ts';
import type { Duration } from '../../../proto/generated/api.ts';
import { durationToMs, msToDuration } from '../../../proto/time.ts';
import { explainCallError, timedOut } from './call-errors.ts';
import { CommandError, ExitCode } from './command-error.ts';
import type { SecurityFlags } from './security.ts';
import { formatDuration } from './times.ts';

/** For a call that waits for nothing but the server, unless there is a --timeout. */
const CALL_TIMEOUT_MS = 30_000;
const RETRY_MS = 500;
const LONGEST_OUTAGE_MS = 60_000;
/** A call that lasted this long had reached the server, so its failure begins a new outage. */
const CONNECTED_AFTER_MS = 30_000;

type Method = Exclude<keyof Admin, 'FollowWorkflow'>;
type Request<Name extends Method> = Init<Admin[Name]['request']>;
type Reply<Name extends Method> = Promise<Admin[Name]['response']>;

export interface ConnectionFlags extends SecurityFlags {
  readonly namespace?: string;
  readonly timeout?: Duration;
}

export class Connection {
  readonly #client: RawClient<Admin>;
  readonly #flags: ConnectionFlags;
  readonly #remark: (text: string) => void;
  readonly #deadlineMs: number;
  #hasAnswered = false;
  #outageStartMs: number | undefined;

  constructor(flags: ConnectionFlags, security: Security, remark: (text: string) => void) {
    const serverName = flags.tlsServerName ? { 'grpc.ssl_target_name_override': flags.tlsServerName } : {};
    this.#client = connectRawClient(
      Admin,
      flags.address,
      { 'grpc.max_reconnect_backoff_ms': 1000, ...serverName },
      security,
    );
    this.#flags = flags;
    this.#remark = remark;
    this.#deadlineMs = flags.timeout === undefined ? Infinity : Date.now() + durationToMs(flags.timeout);
  }

  /** Sent once. */
  call<Name extends Method>(method: Name, request: Request<Name>, { waits = false } = {}): Reply<Name> {
    return this.#explained(() => {
      const send = this.#client[method] as (request: object, options: CallOptions) => Reply<Name>;
      return send(this.#complete(request), this.#options(waits));
    });
  }

  /** For a call that is safe to repeat. Once the server has answered this command, an outage is waited out. */
  persist<Name extends Method>(method: Name, request: Request<Name>, { waits = false } = {}): Reply<Name> {
    return this.#outlastOutages(() => this.call(method, request, { waits }));
  }

  /** Delivers each event once, across outages too. Resolves to the workflow's last run, when that has closed. */
  async follow({ workflowId, runId }: RunRef, onEvent: (event: Event) => Promise<void>): Promise<RunRef> {
    let position = { workflowId, runId, afterEventId: 0 };
    const readOn = async (): Promise<void> => {
      for await (const event of this.#client.FollowWorkflow(this.#complete(position), this.#options(true))) {
        this.#noteAnswer();
        await onEvent(event);
        position = { workflowId, runId: event.runId, afterEventId: event.eventId };
      }
    };
    await this.#outlastOutages(() => this.#explained(readOn));
    return { workflowId, runId: position.runId };
  }

  close(): void {
    this.#client.close();
  }

  /** A request that has no such fields is encoded without them. */
  #complete<Fields>(request: Fields): Fields {
    return { namespace: this.#flags.namespace, jsonText: true, ...request };
  }

  #options(waits: boolean): CallOptions {
    if (this.#deadlineMs === Infinity) return waits ? {} : { deadlineMs: CALL_TIMEOUT_MS };
    const deadlineMs = Math.ceil(this.#deadlineMs - Date.now());
    if (deadlineMs <= 0) throw timedOut(this.#timeoutText());
    return { deadlineMs };
  }

  #timeoutText(): string {
    return formatDuration(this.#flags.timeout ?? msToDuration(CALL_TIMEOUT_MS));
  }

  #noteAnswer(): void {
    this.#hasAnswered = true;
    this.#outageStartMs = undefined;
  }

  async #explained<Result>(attempt: () => Promise<Result>): Promise<Result> {
    try {
      const result = await attempt();
      this.#noteAnswer();
      return result;
    } catch (error) {
      // At the deadline, the server may cancel the call a moment before we do.
      if (!(error instanceof CommandError) && Date.now() >= this.#deadlineMs) throw timedOut(this.#timeoutText());
      throw explainCallError(error, this.#flags.address, this.#timeoutText());
    }
  }

  async #outlastOutages<Result>(attempt: () => Promise<Result>): Promise<Result> {
    while (true) {
      const attemptStartMs = Date.now();
      try {
        return await attempt();
      } catch (error) {
        const isOutage = error instanceof CommandError && error.exitCode === ExitCode.unavailable;
        if (!isOutage || !this.#hasAnswered) throw error;
        if (this.#outageStartMs === undefined || Date.now() - attemptStartMs > CONNECTED_AFTER_MS) {
          this.#outageStartMs = Date.now();
          this.#remark(`The server at ${this.#flags.address} is not available; trying again for up to a minute.`);
        }
        if (Date.now() - this.#outageStartMs > LONGEST_OUTAGE_MS) throw error;
        await sleep(RETRY_MS);
      }
    }
  }
}
