// What clients and workers have been told, for the checker to hold against the histories.

export interface Account {
  /** The runs that starts were acknowledged with. Two rivals send one each. */
  readonly startedRunIds: string[];
  /** The signals and updates that were acknowledged, each sent after the one before. */
  readonly messages: string[];
  isFinished: boolean;
}

export interface ActivityRun {
  readonly runId: string;
  readonly attempt: number;
  /** Different for each time that the activity ran. */
  readonly result: string;
  isAcknowledged: boolean;
}

/** What a worker writes to. One in a process of its own has a file instead of the ledger itself. */
export interface WorkerLedger {
  beginActivity(runId: string, attempt: number): ActivityRun;
  acknowledge(run: ActivityRun): void;
  complain(complaint: string): void;
}

export class Ledger implements WorkerLedger {
  readonly accounts = new Map<string, Account>();
  /** By the id of each schedule, how many runs it was to start. */
  readonly schedules = new Map<string, number>();
  readonly activityRuns: ActivityRun[] = [];
  /** What went wrong in plain sight: an error that an SDK would not retry, or an answer that is out of date. */
  readonly complaints: string[] = [];

  get finishedCount(): number {
    return [...this.accounts.values()].filter((account) => account.isFinished).length;
  }

  beginActivity(runId: string, attempt: number): ActivityRun {
    const run = { runId, attempt, result: `charge ${this.activityRuns.length}`, isAcknowledged: false };
    this.activityRuns.push(run);
    return run;
  }

  acknowledge(run: ActivityRun): void {
    run.isAcknowledged = true;
  }

  complain(complaint: string): void {
    this.complaints.push(complaint);
  }
}
