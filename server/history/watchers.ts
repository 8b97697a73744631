// Lets calls wait for news of a workflow: long polls of history, updates and queries.
import type { Caller } from '../common/caller.ts';
import type { Clock } from '../common/clock.ts';
import type { Key } from '../store/keys.ts';
import type { Notice } from './run/changes.ts';

export type News =
  | Notice
  | { readonly kind: 'historyGrew' }
  /** What was held in memory only is gone, and a commit may have gone unannounced. */
  | { readonly kind: 'forgotten' };

/** Open it before reading the workflow, so that nothing can slip between the read and the wait. */
export class Watch {
  readonly #watchers: Watchers;
  readonly #key: Key;
  readonly #wanted: (news: News) => boolean;
  readonly #unread: News[] = [];
  #wakeUp: (() => void) | undefined;

  constructor(watchers: Watchers, key: Key, wanted: (news: News) => boolean) {
    this.#watchers = watchers;
    this.#key = key;
    this.#wanted = wanted;
  }

  tell(news: News): void {
    if (!this.#wanted(news) || this.#unread.at(-1) === news) return;
    this.#unread.push(news);
    this.#wakeUp?.();
  }

  peek(): News | undefined {
    return this.#unread[0];
  }

  interrupt(): void {
    this.#wakeUp?.();
  }

  /** Resolves to undefined if the time passes, the caller hangs up or the server stops. */
  async next(untilMs: number, caller: Caller): Promise<News | undefined> {
    const { clock, isStopped } = this.#watchers;
    if (this.#unread.length > 0 || isStopped || caller.isGone) return this.#unread.shift();
    const woken = new Promise<void>((resolve) => {
      this.#wakeUp = resolve;
    });
    const cancelTimer = clock.after(untilMs - clock.now(), () => this.interrupt());
    const stopListening = caller.onGone(() => this.interrupt());
    await woken;
    cancelTimer();
    stopListening();
    return this.#unread.shift();
  }

  close(): void {
    this.#watchers.remove(this.#key, this);
  }
}

export const HISTORY_GREW: News = { kind: 'historyGrew' };
export const FORGOTTEN: News = { kind: 'forgotten' };

export class Watchers {
  readonly clock: Clock;
  isStopped = false;
  readonly #watches = new Map<Key, Set<Watch>>();

  constructor(clock: Clock) {
    this.clock = clock;
  }

  watch(key: Key, wanted: (news: News) => boolean): Watch {
    const watch = new Watch(this, key, wanted);
    this.#watches.set(key, (this.#watches.get(key) ?? new Set<Watch>()).add(watch));
    return watch;
  }

  remove(key: Key, watch: Watch): void {
    const watches = this.#watches.get(key);
    watches?.delete(watch);
    if (watches?.size === 0) this.#watches.delete(key);
  }

  publish(key: Key, news: News): void {
    for (const watch of this.#watches.get(key) ?? []) watch.tell(news);
  }

  publishWhere(isMeant: (key: Key) => boolean, news: News): void {
    for (const key of this.#watches.keys()) if (isMeant(key)) this.publish(key, news);
  }

  stop(): void {
    this.isStopped = true;
    for (const watches of this.#watches.values()) for (const watch of watches) watch.interrupt();
  }
}
