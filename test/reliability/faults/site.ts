// All that faults are aimed at: Postgres, three nodes with a line to it each, and two workers. It is all on loopback.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { packagePath } from '../../../proto/package-files.ts';
import { stablePort } from '../../support/stable-port.ts';
import { DatabaseLine } from './database-line.ts';
import { KeptProcess, type Observer } from './kept-process.ts';
import { FaultyPostgres } from './postgres.ts';
import { WorkerJournal } from './worker-journal.ts';

export const NODE_COUNT = 3;
export const WORKER_COUNT = 2;
/** Short, so that a brief fault outlasts them. */
export const LEASE_MS = 900;
export const DATABASE_TIMEOUT_MS = 1200;
export const DEADLINE_MS = 2000;

const PERDURE = packagePath('dist/server/cli/main.js');
const WORKER = packagePath('test/reliability/faults/worker-main.ts');
const NODE_FLAGS = [
  ...['--http-port', '0', '--limit-run-spacing-ms', '0'],
  ...['--limit-lease-ms', `${LEASE_MS}`, '--limit-database-timeout-ms', `${DATABASE_TIMEOUT_MS}`],
];

export class Site {
  readonly postgres: FaultyPostgres;
  readonly journal: WorkerJournal;
  readonly lines: DatabaseLine[] = [];
  readonly nodes: KeptProcess[] = [];
  readonly workers: KeptProcess[] = [];
  /** A node comes back at the same one, and is called while it is down too. */
  readonly addresses: string[] = [];
  readonly #journalPath: string;

  constructor(
    folder: string,
    private readonly observer: Observer,
  ) {
    this.postgres = new FaultyPostgres(join(folder, 'postgres'));
    this.#journalPath = join(folder, 'workers.jsonl');
    this.journal = new WorkerJournal(this.#journalPath);
  }

  async start(): Promise<void> {
    await this.postgres.start();
    for (let index = 0; index < NODE_COUNT; index++) await this.#addNode(`node-${index}`);
    const args = ['--import', 'tsx', WORKER, this.#journalPath, `${DEADLINE_MS}`, ...this.addresses];
    for (let index = 0; index < WORKER_COUNT; index++) {
      this.workers.push(new KeptProcess(`worker-${index}`, args, this.observer));
    }
    await Promise.all(this.workers.map((worker) => worker.start()));
  }

  /** Runs `perdure verify`, and complains unless it passes. Resolves to its summary. */
  verify(): Promise<string> {
    return new Promise((resolve) => {
      execFile(process.execPath, [PERDURE, 'verify', '--database-url', this.postgres.url], (error, stdout, stderr) => {
        if (error) this.observer.complain(`perdure verify failed:\n${stdout}${stderr}`);
        resolve(stderr.trim());
      });
    });
  }

  async stop(): Promise<void> {
    await Promise.all([...this.workers, ...this.nodes].map((each) => each.end('SIGKILL')));
    for (const line of this.lines) line.close();
    await this.postgres.stop();
  }

  async #addNode(name: string): Promise<void> {
    const line = new DatabaseLine(this.postgres);
    const port = await stablePort();
    const args = [PERDURE, 'start', '--database-url', await line.open(), '--port', `${port}`, ...NODE_FLAGS];
    const node = new KeptProcess(name, args, this.observer);
    this.lines.push(line);
    this.nodes.push(node);
    this.addresses.push(`127.0.0.1:${port}`);
    await node.start();
  }
}
