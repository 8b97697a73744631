import type { Logger } from 'pino';
import { RateWindow } from '../common/rate-window.ts';
import type { AuditEntry, AuditStore } from '../store/audit-store.ts';

/** For each principal. Refusals are not rate limited as calls are, and must not be a way to fill the disk. */
const DENIALS_PER_SECOND = 10;

export class AuditLog {
  readonly #store: AuditStore;
  readonly #logger: Logger;
  readonly #denials = new RateWindow(DENIALS_PER_SECOND);

  constructor(store: AuditStore, logger: Logger) {
    this.#store = store;
    this.#logger = logger;
  }

  /** The record is committed first, so a call that cannot be recorded does not run. */
  async around<Result>(
    entry: AuditEntry,
    run: () => Promise<Result>,
    outcomeOf: (error: unknown) => string,
  ): Promise<Result> {
    const id = await this.#store.add(entry);
    let outcome = 'OK';
    try {
      return await run();
    } catch (error) {
      outcome = outcomeOf(error);
      throw error;
    } finally {
      await this.#orWarn(this.#store.setOutcome(id, outcome), entry, outcome);
    }
  }

  async noteDenial(entry: AuditEntry): Promise<void> {
    if (!this.#denials.admits(entry.principal, performance.now())) return;
    await this.#orWarn(this.#store.add(entry, 'PERMISSION_DENIED'), entry, 'PERMISSION_DENIED');
  }

  /** The caller must hear how its call ended, whether or not that could be written down. */
  async #orWarn(write: Promise<unknown>, { principal, action }: AuditEntry, outcome: string): Promise<void> {
    await write.catch(({ message: reason }: Error) => {
      this.#logger.warn({ principal, action, outcome, reason }, 'The audit log lacks the outcome of a call');
    });
  }
}
