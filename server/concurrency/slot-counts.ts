import type { Logger } from 'pino';
import type { ConcurrencyLimitRecord, NamespaceRecord } from '../../proto/generated/records.ts';
import { type Line, slotsOfKey } from '../common/lines.ts';
import type { NamespaceRegistry } from '../store/namespace-registry.ts';
import { mayPass } from '../store/passing-errors.ts';

export type LimitSource = Pick<NamespaceRegistry, 'cachedById' | 'readAfresh'>;

/** How many slots lines have. One of these serves one batch, all of whose lines were heard of before it was made. */
export class SlotCounts {
  readonly #namespaces: LimitSource;
  readonly #logger: Logger;
  readonly #readAfresh = new Map<string, Promise<NamespaceRecord | undefined>>();

  constructor(namespaces: LimitSource, logger: Logger) {
    this.#namespaces = namespaces;
    this.#logger = logger;
  }

  /** Undefined if the line's limit has been deleted. */
  async of(line: Line): Promise<number | undefined> {
    try {
      // A limit that the cache lacks may be one that this node has not heard of yet.
      const limit =
        limitOf(line, this.#namespaces.cachedById(line.namespaceId)) ?? limitOf(line, await this.#read(line));
      return limit && slotsOfKey(limit, line.key);
    } catch (error) {
      if (mayPass(error)) throw error;
      const details = { namespaceId: line.namespaceId, reason: (error as Error).message };
      this.#logger.warn(details, 'A namespace cannot be read, so its concurrency limits give out no slot');
      return 0;
    }
  }

  #read({ namespaceId }: Line): Promise<NamespaceRecord | undefined> {
    const reading = this.#readAfresh.get(namespaceId) ?? this.#namespaces.readAfresh(namespaceId);
    this.#readAfresh.set(namespaceId, reading);
    return reading;
  }
}

function limitOf({ limitId }: Line, namespace: NamespaceRecord | undefined): ConcurrencyLimitRecord | undefined {
  return namespace?.concurrencyLimits.find(({ id }) => id === limitId);
}
