// CPU time, user and system together, as Linux accounts it in /proc.
import { existsSync, readdirSync, readFileSync } from 'node:fs';

/** /proc counts in hundredths of a second on every architecture that Node supports. */
const MICROS_PER_TICK = 10_000;

export const CAN_MEASURE_CPU = existsSync('/proc/self/stat');

/** Reads the microseconds of CPU used so far. */
export type CpuMeter = () => number;

interface ProcessTimes {
  readonly pid: number;
  readonly parentPid: number;
  readonly ownTicks: number;
  readonly endedChildrenTicks: number;
}

/** One process, with all its threads. */
export function processMeter(pid: number): CpuMeter {
  return () => requireTimes(pid).ownTicks * MICROS_PER_TICK;
}

/** A process, its live children, and those that have ended, such as Postgres's autovacuum workers. */
export function familyMeter(pid: number): CpuMeter {
  return () => {
    const family = [requireTimes(pid), ...childrenOf(pid)];
    const ticks = family.reduce((sum, member) => sum + member.ownTicks + member.endedChildrenTicks, 0);
    return ticks * MICROS_PER_TICK;
  };
}

/**
 * Like `familyMeter`, but from the scheduler's nanoseconds, for processes that are nearly idle. Children that have
 * ended still count in ticks, and a thread that ends takes its time with it.
 */
export function fineFamilyMeter(pid: number): CpuMeter {
  return () => {
    let micros = 0;
    for (const member of [requireTimes(pid), ...childrenOf(pid)]) {
      micros += scheduledMicros(member.pid) + member.endedChildrenTicks * MICROS_PER_TICK;
    }
    return micros;
  };
}

/** Returns a meter that counts from now. */
export function startMeter(meter: CpuMeter): CpuMeter {
  const before = meter();
  return () => meter() - before;
}

export function childPidsOf(parentPid: number): number[] {
  return childrenOf(parentPid).map(({ pid }) => pid);
}

function scheduledMicros(pid: number): number {
  let nanos = 0;
  try {
    for (const thread of readdirSync(`/proc/${pid}/task`)) {
      nanos += Number.parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8'), 10);
    }
  } catch (error) {
    const hasEnded = !existsSync(`/proc/${pid}`);
    if (!hasEnded) throw error;
  }
  return nanos / 1000;
}

function childrenOf(parentPid: number): ProcessTimes[] {
  const pids = readdirSync('/proc').filter((name) => /^\d+$/.test(name));
  const processes = pids.flatMap((pid) => readTimes(Number(pid)) ?? []);
  return processes.filter((times) => times.parentPid === parentPid);
}

function requireTimes(pid: number): ProcessTimes {
  const times = readTimes(pid);
  if (times !== undefined) return times;
  throw new Error(`Process ${pid} is not in /proc, so its CPU cannot be read; name a live process on this machine.`);
}

function readTimes(pid: number): ProcessTimes | undefined {
  let stat: string;
  try {
    stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  } catch {
    return undefined;
  }
  // The second field is the command's name, which may hold spaces. The numbers are those of proc(5).
  const afterName = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const field = (number: number): number => Number(afterName[number - 3]);
  return { pid, parentPid: field(4), ownTicks: field(14) + field(15), endedChildrenTicks: field(16) + field(17) };
}
