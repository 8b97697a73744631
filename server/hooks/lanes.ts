// Bounds the calls in flight, with a lane for each receiver, so that a slow one holds up only its own calls.

const BOUNDS = {
  runningPerLane: 32,
  /** Past this only an idle lane may start a job, so a few slow receivers cannot take every place. */
  runningShared: 256,
  running: 512,
  waitingPerLane: 1000,
  /** Past this only a lane with nothing waiting may add a job. */
  waitingShared: 10_000,
  waiting: 20_000,
};

/** It must not reject. */
type Job = () => Promise<void>;

interface Lane {
  readonly name: string;
  readonly waiting: Job[];
  runningCount: number;
}

export class ReceiverLanes {
  runningCount = 0;
  waitingCount = 0;
  readonly #lanes = new Map<string, Lane>();
  /** Lanes that have jobs waiting, in the order of their turns. */
  readonly #queue = new Set<Lane>();

  /** Returns false if there is no room for the job. */
  add(name: string, job: Job): boolean {
    const lane = this.#lanes.get(name) ?? { name, waiting: [], runningCount: 0 };
    if (lane.waiting.length === 0 && this.#mayStart(lane)) this.#start(lane, job);
    else if (this.#mayWait(lane)) this.#enqueue(lane, job);
    else return false;
    this.#lanes.set(name, lane);
    return true;
  }

  #mayStart({ runningCount }: Lane): boolean {
    const bound = runningCount === 0 ? BOUNDS.running : BOUNDS.runningShared;
    return runningCount < BOUNDS.runningPerLane && this.runningCount < bound;
  }

  #mayWait({ waiting }: Lane): boolean {
    const bound = waiting.length === 0 ? BOUNDS.waiting : BOUNDS.waitingShared;
    return waiting.length < BOUNDS.waitingPerLane && this.waitingCount < bound;
  }

  #enqueue(lane: Lane, job: Job): void {
    lane.waiting.push(job);
    this.waitingCount++;
    this.#queue.add(lane);
  }

  #start(lane: Lane, job: Job): void {
    lane.runningCount++;
    this.runningCount++;
    void job().finally(() => {
      lane.runningCount--;
      this.runningCount--;
      if (lane.runningCount === 0 && lane.waiting.length === 0) this.#lanes.delete(lane.name);
      this.#startWaiting();
    });
  }

  #startWaiting(): void {
    for (const lane of this.#queue) {
      if (this.runningCount >= BOUNDS.running) return;
      if (!this.#mayStart(lane)) continue;
      this.waitingCount--;
      this.#start(lane, lane.waiting.shift() as Job);
      // To the back, where this loop meets it again.
      this.#queue.delete(lane);
      if (lane.waiting.length > 0) this.#queue.add(lane);
    }
  }
}
