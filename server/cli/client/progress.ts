// Says on stderr what a command is waiting for. Work that ends before the first tick shows nothing.
import type { Writable } from 'node:stream';
import { printable } from './printable.ts';

const TERMINAL_TICK_MS = 500;
const LOG_TICK_MS = 2000;
const ERASE_LINE = '\r\x1b[K';
/** A line that wrapped could not be erased, so wrapping is off while it is drawn. */
const WRAP_OFF = '\x1b[?7l';
const WRAP_ON = '\x1b[?7h';

export type Screen = Writable & { readonly isTTY?: boolean };

/** One line that is redrawn on a terminal; elsewhere, a new line whenever the text has changed. */
export class Progress {
  readonly #screen: Screen;
  readonly #startMs = Date.now();
  #text = '';
  #shown = '';
  #isHeld = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(screen: Screen) {
    this.#screen = screen;
  }

  update(text: string): void {
    this.#text = printable(text);
    this.#timer ??= setInterval(() => this.#draw(), this.#screen.isTTY ? TERMINAL_TICK_MS : LOG_TICK_MS);
  }

  /** Keeps out of the way of other output, and of a pager that has stopped reading it. */
  async hiddenDuring(work: () => Promise<void>): Promise<void> {
    this.erase();
    this.#isHeld = true;
    try {
      await work();
    } finally {
      this.#isHeld = false;
    }
  }

  erase(): void {
    if (!this.#screen.isTTY || this.#shown === '') return;
    this.#screen.write(ERASE_LINE);
    this.#shown = '';
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.erase();
  }

  #draw(): void {
    if (this.#isHeld) return;
    if (this.#screen.isTTY) {
      const seconds = Math.floor((Date.now() - this.#startMs) / 1000);
      this.#screen.write(`${ERASE_LINE}${WRAP_OFF}${this.#text} (${seconds}s)${WRAP_ON}`);
    } else if (this.#text !== this.#shown) {
      this.#screen.write(`${this.#text}\n`);
    }
    this.#shown = this.#text;
  }
}
