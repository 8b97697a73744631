// A process that plays the clients of one-activity workflows, so that a flood of starts does not hold up the workers.
import { setTimeout as sleep } from 'node:timers/promises';
import { status } from '@grpc/grpc-js';
import type { CallOptions } from '../../proto/client.ts';
import type { Init } from '../../proto/codec.ts';
import { type StartWorkflowExecutionRequest, WorkflowService } from '../../proto/generated/api.ts';
import { CallError, connectLeanClient } from '../lean-client.ts';
import { type Load, type LoadResult, runLoad } from '../load.ts';
import { percentile } from '../statistics.ts';
import { oneActivity } from '../workloads/one-activity.ts';
import type { Session } from '../workloads/workload.ts';
import { Failures } from './failures.ts';
import { serveParent } from './side-process.ts';

/** Bounds this process's memory. Starts that would pass it are not offered. */
const MAX_IN_FLIGHT = 50_000;
/** After a stall, the starts that are owed go out in bursts of this size, with answers read in between. */
const MAX_BURST = 200;
/** Sending more often would cost this process CPU that the server needs. */
const TICK_MS = 10;
const MAX_DRAIN_MS = 40_000;

export interface Destination {
  readonly address: string;
  readonly namespace: string;
  readonly taskQueue: string;
}

export interface Flood {
  readonly perSecond: number;
  readonly seconds: number;
  /** How many equal parts of it are reported. */
  readonly slices: number;
}

export interface FloodSlice {
  readonly seconds: number;
  readonly offered: number;
  readonly accepted: number;
  /** With the right result. */
  readonly finished: number;
}

export interface FloodTotals {
  readonly accepted: number;
  /** Starts that were answered with RESOURCE_EXHAUSTED. */
  readonly refused: number;
  readonly finished: number;
  readonly p99Ms: number;
  /** Every other failure, counted by kind. */
  readonly failures: Readonly<Record<string, number>>;
}

export interface Starter {
  connect(destination: Destination): Promise<void>;
  runClosedLoop(load: Load): Promise<LoadResult>;
  /** Starts workflows at a fixed rate, whatever becomes of them, and never tries one again. */
  flood(flood: Flood): Promise<FloodSlice[]>;
  /** Waits, though not for ever, for what the flood left in flight. */
  drain(nothing: null): Promise<FloodTotals>;
}

const counts = { accepted: 0, refused: 0, inFlight: 0 };
const latenciesMs: number[] = [];
const failures = new Failures();
let session: Session;

async function offerWorkflow(): Promise<void> {
  const startMs = performance.now();
  let wasAccepted = false;
  // Inherited, because copying a hundred methods for every start would slow the flood.
  const client: Session['client'] = Object.assign(Object.create(session.client), {
    async StartWorkflowExecution(request: Init<StartWorkflowExecutionRequest>, options?: CallOptions) {
      const reply = await session.client.StartWorkflowExecution(request, options);
      wasAccepted = true;
      counts.accepted++;
      return reply;
    },
  });
  counts.inFlight++;
  try {
    await oneActivity.runWorkflow({ ...session, client });
    latenciesMs.push(performance.now() - startMs);
  } catch (error) {
    if (!wasAccepted && error instanceof CallError && error.code === status.RESOURCE_EXHAUSTED) counts.refused++;
    else failures.add(error as Error);
  } finally {
    counts.inFlight--;
  }
}

async function flood({ perSecond, seconds, slices }: Flood): Promise<FloodSlice[]> {
  const startMs = performance.now();
  const elapsedSeconds = (): number => (performance.now() - startMs) / 1000;
  const results: FloodSlice[] = [];
  let offered = 0;
  for (let slice = 1; slice <= slices; slice++) {
    const before = { seconds: elapsedSeconds(), offered, accepted: counts.accepted, finished: latenciesMs.length };
    do {
      await sleep(TICK_MS);
      const owed = Math.floor(elapsedSeconds() * perSecond) - offered;
      const burst = Math.min(owed, MAX_BURST, MAX_IN_FLIGHT - counts.inFlight);
      for (let index = 0; index < burst; index++) void offerWorkflow();
      offered += burst;
    } while (elapsedSeconds() < (seconds * slice) / slices);
    results.push({
      seconds: elapsedSeconds() - before.seconds,
      offered: offered - before.offered,
      accepted: counts.accepted - before.accepted,
      finished: latenciesMs.length - before.finished,
    });
  }
  return results;
}

async function drain(): Promise<FloodTotals> {
  const giveUpMs = performance.now() + MAX_DRAIN_MS;
  while (counts.inFlight > 0 && performance.now() < giveUpMs) await sleep(50);
  const { accepted, refused } = counts;
  const p99Ms = latenciesMs.length === 0 ? 0 : percentile(latenciesMs, 0.99);
  return { accepted, refused, finished: latenciesMs.length, p99Ms, failures: failures.byKind };
}

serveParent<Starter>({
  async connect({ address, namespace, taskQueue }) {
    session = { client: connectLeanClient(WorkflowService, address), namespace, taskQueue };
  },
  runClosedLoop: (load) => runLoad(load, () => oneActivity.runWorkflow(session)),
  flood,
  drain,
});
