// How much throughput is lost when Postgres is further away?
import { type LoadResult, runLoad } from '../../load.ts';
import { withPostgres } from '../../postgres.ts';
import { median } from '../../statistics.ts';
import type { DelayProxy } from '../delay-proxy.ts';
import { compare, figure, show } from '../figures.ts';
import { warmUpLoad, withOrdinaryWorkers } from '../ordinary-work.ts';
import { type Ask, withSideProcess } from '../side-process.ts';
import { newSession, type Stage, withDatabase, withServer } from '../stage.ts';
import { type Plan, REPEATS, type Trial } from '../trial.ts';

const DELAY_MS = 2;
const IN_FLIGHT = 256;
const SECONDS = 9;
const PINGS = 101;

interface Sample extends LoadResult {
  readonly roundTripMs: number;
  readonly heldMs: number;
}

export const latency: Trial = {
  name: 'latency',
  run: (plan) =>
    withPostgres((postgres) =>
      withSideProcess<DelayProxy, boolean>('bench/scale/delay-proxy.ts', async (askProxy) => {
        const url = new URL(postgres.url);
        url.port = String(await askProxy('listen', Number(url.port)));
        return withServer({ ...postgres, url: url.href }, plan, (stage) => compareDelays(plan, stage, askProxy));
      }),
    ),
};

async function compareDelays(plan: Plan, stage: Stage, askProxy: Ask<DelayProxy>): Promise<boolean> {
  const side = (delayMs: number) => ({ delayMs, label: `${delayMs} ms added`, samples: [] as Sample[] });
  const sides = [side(0), side(DELAY_MS)] as const;
  console.log(`One-activity workflows, ${IN_FLIGHT} in flight, with a proxy before Postgres on both sides`);
  await withOrdinaryWorkers(newSession(stage), IN_FLIGHT, async (runWorkflow) => {
    await runLoad(warmUpLoad(plan, IN_FLIGHT), runWorkflow);
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      for (const { delayMs, samples } of sides) {
        await askProxy('setDelay', delayMs);
        const result = await runLoad({ inFlight: IN_FLIGHT, seconds: SECONDS / plan.shrink }, runWorkflow);
        const heldMs = await askProxy('setDelay', delayMs);
        samples.push({ ...result, heldMs, roundTripMs: await measureRoundTripMs(stage) });
      }
    }
  });

  show('Round trip of "select 1" through the proxy, with no load, ms', sides, (sample) => sample.roundTripMs);
  const [near, far] = sides.map(({ samples }) => median(samples.map((sample) => sample.roundTripMs)));
  console.log(`  really added            ${figure(Number(far) - Number(near))}`);
  show('Mean wait of a query in the proxy, under load, ms', sides, (sample) => sample.heldMs);
  show('p50 from start to result, ms', sides, (sample) => sample.p50Ms);
  return compare('Workflows a second', sides, (sample) => sample.perSecond, { atLeast: 0.8 });
}

function measureRoundTripMs({ databaseUrl }: Stage): Promise<number> {
  return withDatabase(databaseUrl, async (database) => {
    const pings = await runLoad({ inFlight: 1, seconds: 0, minCount: PINGS }, async () => {
      await database.query('select 1');
    });
    return pings.p50Ms;
  });
}
