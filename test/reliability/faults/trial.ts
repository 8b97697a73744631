// One run: traffic under faults, a calm in which everything must finish, and the two judges.
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { connectSpreadClient } from '../../../bench/cluster/spread-client.ts';
import { systemClock } from '../../../server/common/clock.ts';
import { within } from '../../../server/common/waiting.ts';
import { Dice } from '../../conformance/dsl/dice.ts';
import { findViolations, listRuns } from '../checker.ts';
import type { Ledger } from '../traffic/ledger.ts';
import { Traffic } from '../traffic/traffic.ts';
import { findLeakedSlots, setTransferLimits } from '../traffic/transfer-limits.ts';
import { Transfers } from '../traffic/transfers.ts';
import { dealFaults, POSTGRES } from './faults.ts';
import type { Observer } from './kept-process.ts';
import { DEADLINE_MS, Site } from './site.ts';
import { Storm } from './storm.ts';

const CUSTOMERS = 8;
const PAUSE_MS = 300;
const REPORT_MS = 30_000;
/** A run fails if no workflow finishes for this long, and so does a calm that takes longer. */
const STALL_MS = 60_000;
const CHECK_MS = 600_000;

export interface TrialOptions {
  readonly count: number;
  readonly seed: number;
  readonly folder: string;
}

export class Trial implements Observer {
  readonly #violations: string[] = [];

  constructor(private readonly options: TrialOptions) {}

  log(line: string): void {
    appendFileSync(join(this.options.folder, 'log.txt'), `${new Date().toISOString()} ${line}\n`);
    // A stop may run out of time while Postgres is away. Any other error is one that the server did not expect.
    if (/"level":"(error|fatal)"/.test(line) && !line.includes('Exiting with work unfinished')) this.complain(line);
  }

  complain(complaint: string): void {
    this.#violations.push(complaint);
  }

  /** Resolves to what is wrong, in sentences. */
  async run(): Promise<string[]> {
    const site = new Site(this.options.folder, this);
    const client = connectSpreadClient(site.addresses);
    let traffic: Traffic | undefined;
    try {
      await site.start();
      await setTransferLimits(site.addresses[0] as string);
      traffic = new Traffic({ client, customers: CUSTOMERS, workers: 0, pauseMs: PAUSE_MS, deadlineMs: DEADLINE_MS });
      const transfers = new Transfers(traffic.calls);
      await this.#weatherStorm(site, traffic.ledger);
      await this.#judgeTransfers(site, transfers);
      await this.#judge(site, traffic);
    } catch (error) {
      this.complain(`The run was cut short: ${(error as Error).stack}`);
    } finally {
      await traffic?.stop();
      client.close();
      await site.stop();
    }
    return this.#violations;
  }

  async #weatherStorm(site: Site, ledger: Ledger): Promise<void> {
    const { count, seed } = this.options;
    // Dice of their own for the pace, so that a fault which misses does not change those that follow.
    const storm = new Storm(dealFaults(site, new Dice(seed)), new Dice(-seed - 1), (line) => this.log(line));
    let progress = { finishedCount: 0, atMs: Date.now() };
    const hasStalled = () => {
      const { finishedCount } = ledger;
      if (finishedCount > progress.finishedCount) progress = { finishedCount, atMs: Date.now() };
      return Date.now() > progress.atMs + STALL_MS;
    };
    const report = () => console.log(`${storm.struckCount} faults, ${ledger.finishedCount} workflows finished`);
    const reports = setInterval(report, REPORT_MS);
    try {
      await storm.runUntil(Math.floor(count / 2), hasStalled);
      const verifying = storm.inTurn(POSTGRES, () => site.verify());
      await storm.runUntil(count, hasStalled);
      console.log(`perdure verify, amid the faults: ${await verifying}`);
    } finally {
      clearInterval(reports);
    }
    if (hasStalled()) this.complain(`No workflow finished for ${STALL_MS} ms.`);
    else if (ledger.finishedCount === 0) this.complain('No workflow finished while the faults went on.');
    for (const [kind, struck] of [...storm.counts].sort()) console.log(`${String(struck).padStart(6)}  ${kind}`);
    report();
  }

  async #judgeTransfers(site: Site, transfers: Transfers): Promise<void> {
    await this.#inTime('The transfers did not drain', STALL_MS, transfers.drain());
    const leaks = await findLeakedSlots(site.addresses[0] as string);
    for (const violation of [...transfers.findViolations(), ...leaks]) this.complain(violation);
    const peaks = [...transfers.peaks()].map(([line, { peak, slots }]) => `${line} ${peak} of ${slots}`);
    console.log(`${transfers.finishedCount} transfers ended; most at once: ${peaks.join(', ')}`);
  }

  async #judge(site: Site, traffic: Traffic): Promise<void> {
    const { ledger, calls } = traffic;
    await this.#inTime('The traffic did not drain', STALL_MS, traffic.drain());
    await Promise.all(site.workers.map((worker) => worker.end('SIGKILL')));
    site.journal.copyTo(ledger);
    const ran = ledger.activityRuns.length;
    if (ran < ledger.finishedCount) this.complain(`The workers' journal has only ${ran} activities.`);
    const checking = listRuns(calls).then(async (runs) => {
      for (const violation of await findViolations(ledger, calls, runs)) this.complain(violation);
    });
    await this.#inTime('The histories could not be read', CHECK_MS, checking);
    console.log(`perdure verify, at the end: ${await site.verify()}`);
    console.log(`${ledger.finishedCount} of ${ledger.accounts.size} workflows finished; activities ran ${ran} times`);
  }

  async #inTime(complaint: string, limitMs: number, work: Promise<unknown>): Promise<void> {
    const startMs = Date.now();
    await within(systemClock, limitMs + 1000, work);
    if (Date.now() > startMs + limitMs) this.complain(`${complaint} in ${limitMs} ms.`);
  }
}
