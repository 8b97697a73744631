// Workers append to a file before they act, so that what they ran and were told outlives a SIGKILL.
import { randomUUID } from 'node:crypto';
import { appendFileSync, readFileSync } from 'node:fs';
import type { ActivityRun, Ledger, WorkerLedger } from '../traffic/ledger.ts';

type Entry = { run: ActivityRun } | { complaint: string };

export class WorkerJournal implements WorkerLedger {
  constructor(private readonly path: string) {
    appendFileSync(path, '');
  }

  beginActivity(runId: string, attempt: number): ActivityRun {
    const run = { runId, attempt, result: `charge ${randomUUID()}`, isAcknowledged: false };
    this.#append({ run });
    return run;
  }

  acknowledge(run: ActivityRun): void {
    this.#append({ run: { ...run, isAcknowledged: true } });
  }

  complain(complaint: string): void {
    this.#append({ complaint });
  }

  copyTo(ledger: Ledger): void {
    const latest = new Map<string, ActivityRun>();
    for (const line of readFileSync(this.path, 'utf8').split('\n').slice(0, -1)) {
      const entry: Entry = JSON.parse(line);
      if ('run' in entry) latest.set(entry.run.result, entry.run);
      else ledger.complain(entry.complaint);
    }
    for (const run of latest.values()) ledger.activityRuns.push(run);
  }

  #append(entry: Entry): void {
    appendFileSync(this.path, `${JSON.stringify(entry)}\n`);
  }
}
