// A process that plays the clients of one-activity workflows, so that a flood of starts does not hold up the workers.
import { setTimeout as sleep } from 'node:timers/promises';
import { status } from '@grpc/grpc-js';
import { WorkflowService } from '../../proto/generated/api.ts';
import { CallError, connectLeanClient } from '../lean-client.ts';
import { type Load, type LoadResult, runLoad } from '../load.ts';
import { oneActivity } from '../workloads/one-activity.ts';
import type { Session } from '../workloads/workload.ts';
import { Failures } from './failures.ts';
import { percentile } from './figures.ts';
import { serveParent } from './side-process.ts';

/** Bounds this process's memory. Starts that would pass it are not offered. */
const MAX_IN_FLIGHT = 50_000;
/** After a stall, the starts that are owed go out in bursts of this size, with answers read in between. */
const MAX_BURST = 200;
const TICK_MS = 2;
const MAX_DRAIN_MS = 40_000;

export interface Destination {
  readonly address: string;
  readonly namespace: string;
  readonly taskQueue: string;
}

export interface Flood {
  readonly perSecond: number;
  readonly seconds: number;
}

export interface FloodResult {
  readonly offered: number;
  /** Workflows that finished with the right result in each half of the flood. */
  readonly finishedByHalf: readonly [number, number];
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
  flood(flood: Flood): Promise<FloodResult>;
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
  const client: Session['client'] = Object.create(session.client, {
    StartWorkflowExecution: {
      value: async (...call: Parameters<Session['client']['StartWorkflowExecution']>) => {
        const reply = await session.client.StartWorkflowExecution(...call);
        wasAccepted = true;
        counts.accepted++;
        return reply;
      },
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

async function flood({ perSecond, seconds }: Flood): Promise<FloodResult> {
  const startMs = performance.now();
  let offered = 0;
  let firstHalf = 0;
  for (let elapsed = 0; elapsed < seconds; elapsed = (performance.now() - startMs) / 1000) {
    const owed = Math.floor(elapsed * perSecond) - offered;
    const burst = Math.min(owed, MAX_BURST, MAX_IN_FLIGHT - counts.inFlight);
    for (let index = 0; index < burst; index++) void offerWorkflow();
    offered += burst;
    if (elapsed < seconds / 2) firstHalf = latenciesMs.length;
    await sleep(TICK_MS);
  }
  return { offered, finishedByHalf: [firstHalf, latenciesMs.length - firstHalf] };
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
