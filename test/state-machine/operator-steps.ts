// What an operator can do to a run and its activities.
import { UpdateActivityOptionsRequest } from '../../proto/generated/api.ts';
import { readUpdate } from '../../server/history/run/activity-actions.ts';
import type { ActivityChoice } from '../../server/history/run/activity-control.ts';
import { type ActivityAction, controlActivities } from '../../server/history/run/activity-requests.ts';
import { pauseWorkflow, resumeWorkflow } from '../../server/history/run/pause.ts';
import type { Choices } from './steps.ts';
import type { Cell, World } from './world.ts';

export function pauseOrResume(world: World, cell: Cell, choose: Choices): void {
  const by = { identity: 'operator', reason: '', requestId: `operator-${choose.below(30)}` };
  // Mostly resumes, or runs would stand still for most of their steps.
  const step = choose.oneIn(3) ? pauseWorkflow : resumeWorkflow;
  world.apply(cell, (workflow) => step(workflow, '', by));
}

export function controlActivity(world: World, cell: Cell, choose: Choices): void {
  const activityId = choose.of(cell.workflow.run?.activities.all() ?? [])?.activityId ?? '';
  const choice: ActivityChoice = choose.oneIn(3) ? { kind: 'all' } : { kind: 'id', activityId };
  const restart = { resetHeartbeat: choose.oneIn(2), jitterMs: choose.of([0, 1000]) };
  const action = choose.of<ActivityAction>([
    { kind: 'PauseActivity', identity: 'operator', reason: '' },
    { kind: 'ResumeActivity', resetAttempts: choose.oneIn(2), ...restart },
    { kind: 'RetryActivity', keepPaused: choose.oneIn(2), restoreOptions: choose.oneIn(2), ...restart },
    { kind: 'UpdateActivity', change: 'restore' },
    newOptions(choose),
    newOptions(choose),
  ]);
  const requestId = `control-${choose.below(30)}`;
  world.apply(cell, (workflow) => controlActivities(workflow, '', { choice, action, requestId }));
}

function newOptions(choose: Choices): ActivityAction {
  const timeout = () => ({ seconds: choose.of([0, 1, 40]) });
  const activityOptions = {
    taskQueue: { name: choose.of(['orders', 'spare']) },
    scheduleToCloseTimeout: timeout(),
    scheduleToStartTimeout: timeout(),
    startToCloseTimeout: timeout(),
    retryPolicy: { initialInterval: timeout(), maximumAttempts: choose.below(3) },
    priority: { priorityKey: choose.below(6) },
  };
  const updateMask = { paths: Object.keys(activityOptions).filter(() => choose.oneIn(2)) };
  const request = UpdateActivityOptionsRequest.encode({ activityOptions, updateMask });
  return readUpdate(UpdateActivityOptionsRequest.decode(request));
}
