// What schedules that are not due cost an idle server. Two servers, one with none, are measured over the same time.
import { setTimeout as sleep } from 'node:timers/promises';
import { connectRawClient } from '../proto/client.ts';
import { WorkflowService } from '../proto/generated/api.ts';
import { CAN_MEASURE_CPU, startMeter } from './cpu.ts';
import { type Target, withTarget } from './target.ts';

const SCHEDULES = 10_000;
const IN_FLIGHT = 16;
/** Postgres vacuums the new rows. V8 shrinks its heap a few times, up to 150 s after a load, at 0.2 s of CPU a time. */
const SETTLE_SECONDS = 210;
const IDLE_SECONDS = 60;
const DAY_SECONDS = 86_400;

export async function benchSchedules(): Promise<void> {
  if (!CAN_MEASURE_CPU) throw new Error('Idle CPU is read from /proc, so this benchmark needs Linux.');
  const options = { namespace: 'default' };
  await withTarget(options, (empty) => withTarget(options, (full) => compare(empty, full)));
}

async function compare(empty: Target, full: Target): Promise<void> {
  console.log(`Server: ${full.description}`);
  console.log(`Workload: daily schedules that are not due, idle for ${IDLE_SECONDS} s after ${SETTLE_SECONDS} s\n`);
  await createSchedules(full);
  await sleep(SETTLE_SECONDS * 1000);
  const [none, many] = await Promise.all([idleCpuMs(empty), idleCpuMs(full)]);
  console.log(row(['schedules', 'server ms', 'Postgres ms', 'total ms']));
  console.log(row([0, none.server, none.postgres, none.total]));
  console.log(row([SCHEDULES, many.server, many.postgres, many.total]));
  const percentOfCore = (100 * (many.total - none.total)) / (IDLE_SECONDS * 1000);
  console.log(`\nAdded by the schedules: ${percentOfCore.toFixed(2)}% of a core. CPU is counted in steps of 10 ms.`);
}

async function createSchedules({ address, namespace }: Target): Promise<void> {
  const client = connectRawClient(WorkflowService, address);
  const action = { startWorkflow: { workflowType: { name: 'report' }, taskQueue: { name: 'reports' } } };
  const firstDueSeconds = Math.floor(Date.now() / 1000) + DAY_SECONDS / 2;
  const createShare = async (first: number): Promise<void> => {
    for (let index = first; index < SCHEDULES; index += IN_FLIGHT) {
      const phase = { seconds: (firstDueSeconds + index) % DAY_SECONDS };
      const spec = { interval: [{ interval: { seconds: DAY_SECONDS }, phase }] };
      await client.CreateSchedule({ namespace, scheduleId: `report-${index}`, schedule: { spec, action } });
    }
  };
  try {
    await Promise.all(Array.from({ length: IN_FLIGHT }, (_value, first) => createShare(first)));
    const { count } = await client.CountSchedules({ namespace });
    if (count !== SCHEDULES) throw new Error(`The server has ${count} schedules, but ${SCHEDULES} were made.`);
  } finally {
    client.close();
  }
}

async function idleCpuMs({ serverCpu, postgresCpu }: Target): Promise<Record<'server' | 'postgres' | 'total', number>> {
  if (serverCpu === undefined || postgresCpu === undefined) throw new Error('The CPU of the server cannot be read.');
  const serverMicros = startMeter(serverCpu);
  const postgresMicros = startMeter(postgresCpu);
  await sleep(IDLE_SECONDS * 1000);
  const server = serverMicros() / 1000;
  const postgres = postgresMicros() / 1000;
  return { server, postgres, total: server + postgres };
}

function row(cells: readonly (string | number)[]): string {
  return cells.map((cell) => cell.toLocaleString('en-US').padStart(12)).join('');
}
