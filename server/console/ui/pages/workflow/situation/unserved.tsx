// Runs with a task that no worker takes.
import type { ComponentChildren } from 'preact';
import type { Queue_Tasks } from '../../../data/admin.ts';
import { hrefOf } from '../../../data/route.ts';
import { msOf } from '../../../data/times.ts';
import { counted, Name, NameLink, Time } from '../../../parts/basics.tsx';
import type { Evidence, Finding } from './finding.ts';

/** A task that has waited this long is not just on its way to a worker. */
const UNSERVED_MS = 3000;

interface WaitingTask {
  readonly work: ComponentChildren;
  readonly queue: string;
  /** Undefined if the queue has not been read. */
  readonly tasks: Queue_Tasks | undefined;
  readonly readyMs: number;
}

export function unserved(evidence: Evidence): Finding | undefined {
  const findings = waitingTasks(evidence).map((task) => judge(task, evidence.nowMs));
  return findings.find(Boolean);
}

function waitingTasks({ run, description, queues }: Evidence): WaitingTask[] {
  const { pendingWorkflowTask: step, pendingActivities, slotWaits } = description;
  const slotless = new Set(slotWaits.map(({ activityId }) => activityId));
  const isRunSlotless = slotless.has('');
  if (isRunSlotless) return [];
  const waiting: WaitingTask[] = [];
  if (step?.state === 'Scheduled') {
    const queue = run.taskQueue;
    const tasks = queues.get(queue)?.workflowTasks;
    waiting.push({ work: "the workflow's next step", queue, tasks, readyMs: msOf(step.scheduledTime) ?? 0 });
  }
  for (const { state, activityId, activityType, options, scheduledTime } of pendingActivities) {
    if (state !== 'Scheduled' || slotless.has(activityId)) continue;
    const queue = options?.taskQueue ?? '';
    const work = (
      <>
        the activity <Name>{activityType}</Name>
      </>
    );
    waiting.push({ work, queue, tasks: queues.get(queue)?.activityTasks, readyMs: msOf(scheduledTime) ?? 0 });
  }
  return waiting;
}

function judge({ work, queue, tasks, readyMs }: WaitingTask, nowMs: number): Finding | undefined {
  if (tasks === undefined || readyMs > nowMs) return undefined;
  const link = <NameLink href={hrefOf('queue', { name: queue })}>{queue}</NameLink>;
  if (tasks.workers.length === 0) {
    const advice = 'Start a worker for that queue in this namespace, or check how its name is spelt.';
    return {
      tone: 'bad',
      sentence: (
        <>
          No worker polls the queue {link}, so {work} cannot begin.
        </>
      ),
      advice,
    };
  }
  if (nowMs - readyMs < UNSERVED_MS) return undefined;
  // Then it waits elsewhere: for the worker that has the run in memory, or for a slot, as only the first waits are listed.
  if (Number(tasks.backlogCount) === 0) return undefined;
  const lastPollMs = Math.max(...tasks.workers.map((worker) => msOf(worker.lastPollTime) ?? 0));
  if (nowMs - lastPollMs > UNSERVED_MS && tasks.maxPerSecond === undefined) {
    const sentence = (
      <>
        No worker has polled the queue {link} since <Time at={lastPollMs} isRelative />, so {work} cannot begin.
      </>
    );
    return { tone: 'bad', sentence, advice: 'Its workers have stopped, or are all busy.' };
  }
  const advice =
    tasks.maxPerSecond === undefined
      ? 'More workers would clear it sooner.'
      : `Its workers ask for at most ${tasks.maxPerSecond} a second.`;
  return {
    tone: 'warn',
    sentence: (
      <>
        The queue {link} has a backlog of {counted(tasks.backlogCount, 'task')}, in which {work} waits.
      </>
    ),
    advice,
  };
}
