import { LRUCache } from 'lru-cache';
import type { Clock } from '../common/clock.ts';
import type { TaskAddress, TaskPosition } from '../common/tasks.ts';

const WINDOW_SIZE = 1000;
const MAX_PASSED_OVER = 100_000;

/** Sorts before every task. */
const START: TaskPosition = { priority: 0, pass: 0, workflowKey: '0'.repeat(32), taskId: 0 };

type ReadPage = (after: TaskPosition, limit: number) => Promise<TaskPosition[]>;

/** The head of a queue's backlog, in memory. Postgres has all of it, so whatever is dropped here is read again. */
export class BacklogWindow {
  readonly #readPage: ReadPage;
  readonly #clock: Clock;
  /** Until when each is left out. Most queues never have any. */
  #passedOver: LRUCache<string, number> | undefined;
  #tasks: TaskPosition[] = [];
  /** Memory has every task up to here. Undefined if it has them all. */
  #horizon: TaskPosition | undefined;
  /** Tasks that were offered during a read, which may or may not have seen them. */
  #offeredDuringRead: TaskPosition[] | undefined;
  #mustRescan = false;
  #lastHead: TaskPosition | undefined;

  constructor(readPage: ReadPage, clock: Clock) {
    this.#clock = clock;
    this.#readPage = readPage;
  }

  get hasTaskAtHand(): boolean {
    return this.#tasks.length > 0;
  }

  get isEmpty(): boolean {
    return this.#tasks.length === 0 && this.#horizon === undefined;
  }

  /** A backlog that has outgrown the window counts as one full window. */
  get knownLength(): number {
    return this.#horizon === undefined || this.#horizon === START ? this.#tasks.length : WINDOW_SIZE;
  }

  get needsRead(): boolean {
    return this.#tasks.length === 0 && this.#horizon !== undefined && this.#offeredDuringRead === undefined;
  }

  take(): TaskPosition | undefined {
    return this.#tasks.shift();
  }

  /** What is dropped is read again at the next rescan. */
  dropWhile(isUnwanted: (task: TaskPosition) => boolean): void {
    while (this.#tasks[0] !== undefined && isUnwanted(this.#tasks[0])) this.#tasks.shift();
  }

  /** A task that cannot be started keeps its row, and would otherwise be first again after every rescan. */
  passOver(task: TaskAddress, forMs: number): void {
    this.#passedOver ??= new LRUCache({ maxSize: MAX_PASSED_OVER, sizeCalculation: () => 1 });
    this.#passedOver.set(nameOf(task), this.#clock.now() + forMs);
  }

  offer(task: TaskPosition): void {
    // A task that is offered has just been committed, so its run can be read.
    this.#passedOver?.delete(nameOf(task));
    if (this.#horizon === undefined || compare(task, this.#horizon) <= 0) this.#insert(task);
    else if (this.#offeredDuringRead === undefined) return;
    else if (this.#offeredDuringRead.push(task) > WINDOW_SIZE) this.rescan();
  }

  /**
   * Takes the backlog's first row, as Postgres has it, and returns whether memory has missed it: its start failed, or
   * its offer was lost. A row that is being started is missing too, but will not be first twice running.
   */
  hasMissed(head: TaskPosition | undefined): boolean {
    const previous = this.#lastHead;
    this.#lastHead = head;
    if (head === undefined) return false;
    const first = this.#tasks[0];
    if (first !== undefined && compare(first, head) === 0) return false;
    return this.isEmpty || (previous !== undefined && compare(previous, head) === 0);
  }

  /** Forgets what memory holds, and reads from the head again. */
  rescan(): void {
    this.#tasks = [];
    this.#horizon = START;
    if (this.#offeredDuringRead === undefined) return;
    this.#offeredDuringRead = [];
    this.#mustRescan = true;
  }

  async read(): Promise<void> {
    const after = this.#horizon ?? START;
    this.#offeredDuringRead = [];
    this.#mustRescan = false;
    try {
      const page = await this.#readPage(after, WINDOW_SIZE);
      // If the horizon has moved back meanwhile, this page would leave a gap before it.
      if (this.#mustRescan || this.#horizon !== after) return;
      const offered = this.#offeredDuringRead;
      this.#offeredDuringRead = undefined;
      this.#horizon = page.length < WINDOW_SIZE ? undefined : page.at(-1);
      for (const task of [...page.filter((each) => !this.#isPassedOver(each)), ...offered]) this.offer(task);
    } finally {
      this.#offeredDuringRead = undefined;
    }
  }

  #isPassedOver(task: TaskAddress): boolean {
    return this.#passedOver !== undefined && this.#clock.now() < (this.#passedOver.get(nameOf(task)) ?? 0);
  }

  #insert(task: TaskPosition): void {
    const tasks = this.#tasks;
    // From the end, because most tasks belong there.
    const before = tasks.findLastIndex((other) => compare(other, task) <= 0);
    const neighbour = tasks[before];
    if (neighbour !== undefined && compare(neighbour, task) === 0) return;
    tasks.splice(before + 1, 0, task);
    if (tasks.length <= WINDOW_SIZE) return;
    tasks.pop();
    this.#horizon = tasks.at(-1);
  }
}

function nameOf({ workflowKey, taskId }: TaskAddress): string {
  return `${workflowKey}:${taskId}`;
}

function compare(left: TaskPosition, right: TaskPosition): number {
  const byTurn = left.priority - right.priority || left.pass - right.pass;
  if (byTurn !== 0) return byTurn;
  if (left.workflowKey !== right.workflowKey) return left.workflowKey < right.workflowKey ? -1 : 1;
  return left.taskId - right.taskId;
}
