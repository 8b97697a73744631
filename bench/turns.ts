// Warms up each server, then measures them in turn under the same load.
import { setTimeout as sleep } from 'node:timers/promises';
import { startMeter } from './cpu.ts';
import { runLoad } from './load.ts';
import { type Measurement, measure, type Timing } from './measure.ts';
import type { Servers } from './rival.ts';
import type { Target } from './target.ts';
import { withEach } from './with-each.ts';

/** A load ends only when its last workflow does, which at 64 in flight can take a slow server half a minute. */
const RIVAL_WARM_UP_IN_FLIGHT = 8;
const QUIET_CORE_SHARE = 0.15;
const QUIET_SAMPLE_MS = 250;
const MAX_QUIET_SAMPLES = 12;

export interface TurnOptions extends Timing {
  readonly repeats: number;
  /** The fewest workflows in a measurement with one in flight. */
  readonly samples: number;
}

export interface Trial {
  readonly inFlight: number;
  /** How many workflows of a warm-up one of these counts for. */
  readonly weight: number;
  /** Runs workers for the server, and lends a function that runs one workflow there and checks it. */
  withDriver<Result>(server: Target, use: (runWorkflow: () => Promise<void>) => Promise<Result>): Promise<Result>;
}

/** A server's measurements in one trial. */
export interface Series {
  readonly name: string;
  readonly measurements: Measurement[];
}

interface Contender extends Series {
  readonly server: Target;
  runWorkflow(): Promise<void>;
}

export class Turns {
  /** The server is kept from trial to trial, and so is the code that V8 has optimised. */
  #warmUpWorkflows = 0;

  constructor(
    private readonly servers: Servers,
    private readonly options: TurnOptions,
  ) {}

  /** Returns a series for each server, in the order of the servers. */
  run(trial: Trial): Promise<Series[]> {
    const lenders = this.servers.map(
      (server) =>
        <Result>(use: (contender: Contender) => Promise<Result>) =>
          trial.withDriver(server, (runWorkflow) => use({ name: server.name, server, runWorkflow, measurements: [] })),
    );
    return withEach(lenders, async (contenders: Contender[]) => {
      for (const contender of contenders) await this.#warmUp(contender, trial);
      await this.#alternate(contenders, trial);
      return contenders;
    });
  }

  async #warmUp({ server, runWorkflow }: Contender, { inFlight, weight }: Trial): Promise<void> {
    const { warmUpSeconds: seconds, warmUpRounds } = this.options;
    if (server !== this.servers[0]) {
      // By time alone: Temporal is compiled ahead, and would take minutes over thousands of workflows.
      await runLoad({ inFlight: Math.min(inFlight, RIVAL_WARM_UP_IN_FLIGHT), seconds }, runWorkflow);
      return;
    }
    const minCount = (warmUpRounds * inFlight - this.#warmUpWorkflows) / weight;
    const { count } = await runLoad({ inFlight, seconds, minCount }, runWorkflow);
    this.#warmUpWorkflows += count * weight;
  }

  async #alternate(contenders: readonly Contender[], { inFlight }: Trial): Promise<void> {
    const { repeats, seconds, samples } = this.options;
    const load = { inFlight, seconds, minCount: inFlight === 1 ? samples : 0 };
    for (let repeat = 0; repeat < repeats; repeat++) {
      for (const { server, runWorkflow, measurements } of contenders) {
        for (const other of this.servers) if (other !== server) await waitUntilQuiet(other);
        measurements.push(await measure(server, load, runWorkflow));
      }
    }
  }
}

/** Work that a server has put off would take cores from the next one's turn. It is charged to neither. */
async function waitUntilQuiet({ serverCpu, postgresCpu }: Target): Promise<void> {
  const usedMicros = (): number => (serverCpu?.() ?? 0) + (postgresCpu?.() ?? 0);
  for (let sample = 0; sample < MAX_QUIET_SAMPLES; sample++) {
    const micros = startMeter(usedMicros);
    await sleep(QUIET_SAMPLE_MS);
    if (micros() / 1000 < QUIET_CORE_SHARE * QUIET_SAMPLE_MS) return;
  }
}
