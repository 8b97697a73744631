// The one-activity workflows by which several trials judge how well the server is doing.
import type { Load } from '../load.ts';
import { runWorkers } from '../workers.ts';
import { oneActivity } from '../workloads/one-activity.ts';
import type { Session } from '../workloads/workload.ts';
import { withWorkers } from './tasks.ts';
import { type Plan, shrunk } from './trial.ts';

/** V8 optimises by count, not by time. */
const WARM_UP_WORKFLOWS = 4000;

export function warmUpLoad(plan: Plan, inFlight: number): Load {
  return { inFlight, seconds: 0, minCount: shrunk(plan, WARM_UP_WORKFLOWS) };
}

export function withOrdinaryWorkers<Result>(
  session: Session,
  pollers: number,
  work: (runWorkflow: () => Promise<void>) => Promise<Result>,
): Promise<Result> {
  return withWorkers(
    (signal) => runWorkers(session, oneActivity, pollers, signal),
    () => work(() => oneActivity.runWorkflow(session)),
  );
}
