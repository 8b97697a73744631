import type { Logger } from 'pino';
import { WorkflowExecutionStatus } from '../../proto/generated/api.ts';
import type { Metrics } from '../common/metrics.ts';
import { type Changes, INTERVENTIONS } from './run/changes.ts';
import { HISTORY_GREW, type Watchers } from './watchers.ts';
import type { WorkflowRef } from './workflow-ref.ts';

interface AnnouncerDependencies {
  readonly watchers: Watchers;
  readonly logger: Logger;
  readonly metrics: Metrics;
}

/** Tells waiting calls, the metrics and the log what a turn has committed. */
export class Announcer {
  closedRunCount = 0;
  readonly #dependencies: AnnouncerDependencies;

  constructor(dependencies: AnnouncerDependencies) {
    this.#dependencies = dependencies;
    // From zero, or an alert on an increase would miss the first.
    for (const action of INTERVENTIONS) dependencies.metrics.interventions.inc({ action }, 0);
  }

  announce({ key, workflowId }: WorkflowRef, { events, notices }: Changes): void {
    const { watchers, logger, metrics } = this.#dependencies;
    if (events.length > 0) watchers.publish(key, HISTORY_GREW);
    for (const notice of notices) {
      watchers.publish(key, notice);
      if (notice.kind === 'runClosed') {
        this.closedRunCount++;
        metrics.runsClosed.inc({ status: WorkflowExecutionStatus[notice.status] });
      }
      if (notice.kind === 'intervention') metrics.interventions.inc({ action: notice.action });
      if (notice.kind !== 'historyGrowing') continue;
      const { runId, events, bytes } = notice;
      logger.warn(
        { workflowId, runId, events, bytes },
        'A history is growing large: the workflow should continue as new',
      );
    }
  }
}
