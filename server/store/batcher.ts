export interface BatchOptions<Input, Output> {
  /** Returns a result for each input, in order. An Error fails that input alone. */
  run(inputs: Input[]): Promise<(Output | Error)[]>;
  readonly maxCount: number;
  readonly maxBytes?: number;
  sizeOf?(input: Input): number;
}

interface Waiting<Input, Output> {
  readonly input: Input;
  resolve(output: Output): void;
  reject(error: unknown): void;
}

/** Runs at once when idle, and gathers while a batch is in flight. What exceeds a batch's bounds waits for the next. */
export class Batcher<Input, Output> {
  readonly #options: BatchOptions<Input, Output>;
  readonly #waiting: Waiting<Input, Output>[] = [];
  #busy = false;

  constructor(options: BatchOptions<Input, Output>) {
    this.#options = options;
  }

  add(input: Input): Promise<Output> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ input, resolve, reject });
      if (this.#busy) return;
      this.#busy = true;
      this.#runSoon();
    });
  }

  /** Lets the calls that have already arrived in this turn of the event loop join the batch. */
  #runSoon(): void {
    setImmediate(() => void this.#runBatch());
  }

  async #runBatch(): Promise<void> {
    const batch = this.#takeBatch();
    try {
      const outputs = await this.#options.run(batch.map((waiting) => waiting.input));
      for (const [index, waiting] of batch.entries()) {
        const output = outputs[index];
        if (output instanceof Error) waiting.reject(output);
        else waiting.resolve(output as Output);
      }
    } catch (error) {
      for (const waiting of batch) waiting.reject(error);
    }
    if (this.#waiting.length > 0) this.#runSoon();
    else this.#busy = false;
  }

  #takeBatch(): Waiting<Input, Output>[] {
    const { maxCount, maxBytes = Number.POSITIVE_INFINITY, sizeOf } = this.#options;
    let count = 0;
    let bytes = 0;
    for (const { input } of this.#waiting) {
      bytes += sizeOf?.(input) ?? 0;
      if (count === maxCount || (count > 0 && bytes > maxBytes)) break;
      count++;
    }
    return this.#waiting.splice(0, count);
  }
}
