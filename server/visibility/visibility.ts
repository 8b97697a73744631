import type { Payload } from '../../proto/generated/api.ts';
import type { NamespaceRecord, RunSummary } from '../../proto/generated/records.ts';
import type { Clock } from '../common/clock.ts';
import { type DamageReports, isDamage } from '../common/damage.ts';
import { deadlineExceeded, invalidArgument } from '../common/errors.ts';
import { allOf, type Condition, type Filter } from '../common/filter/conditions.ts';
import { parseFilter } from '../common/filter/parser.ts';
import { FIXED_LIMITS, type Limits, limitFlag } from '../common/limits.ts';
import { attributeTypes } from '../common/search-attributes.ts';
import type { Database } from '../store/database.ts';
import { ListStore, ListTimeout } from '../store/list-store.ts';
import { readSummary } from '../store/run-summaries.ts';
import { groupValue } from './group-values.ts';
import { readPageToken, writePageToken } from './page-tokens.ts';
import { asWhileOpen, IS_OPEN, systemAttribute, timeBound } from './system-conditions.ts';
import { Turns } from './turns.ts';

const LARGEST_PAGE = 1000;

export interface VisibilityDependencies {
  readonly database: Database;
  readonly limits: Limits;
  readonly clock: Clock;
  readonly damage: DamageReports;
}

/** The runs that a batch operation acts on. */
export interface Selection {
  /** A filter without ORDER BY or GROUP BY. */
  readonly filter: string;
  readonly startedByMs: number;
  /** `closedSince` are those that were open at that time, and are not now. */
  readonly runs: 'all' | 'open' | 'closedSince';
}

/** An empty token begins a list. A size of 0 or less asks for the largest. */
export interface PageRequest {
  readonly size: number;
  readonly token: Uint8Array;
}

/** An empty token ends a list. */
export interface Page {
  readonly runs: RunSummary[];
  readonly token: Uint8Array;
}

export interface Count {
  readonly count: number;
  readonly groups: { groupValues: Payload[]; count: number }[];
}

/** Finds and counts a namespace's runs. */
export class Visibility {
  readonly #store: ListStore;
  readonly #turns: Turns;
  readonly #damage: DamageReports;
  readonly #timeoutMs: number;

  constructor({ database, limits, clock, damage }: VisibilityDependencies) {
    // Postgres must cancel the statement before the pool gives up on it, or it would go on running unseen.
    this.#timeoutMs = Math.min(limits.listTimeoutMs, limits.databaseTimeoutMs * 0.9 || Number.POSITIVE_INFINITY);
    this.#store = new ListStore(database, this.#timeoutMs);
    this.#damage = damage;
    this.#turns = new Turns(clock, this.#timeoutMs);
  }

  async list(namespace: NamespaceRecord, query: string, page: PageRequest): Promise<Page> {
    return await this.listWhere(namespace, parseFilter(query, attributeTypes(namespace), 'ORDER'), page);
  }

  async listWhere(
    { id: namespaceId }: NamespaceRecord,
    { where, orderBy }: Pick<Filter, 'where' | 'orderBy'>,
    page: PageRequest,
  ): Promise<Page> {
    const after = readPageToken(namespaceId, orderBy, page.token);
    const size = page.size > 0 ? Math.min(page.size, LARGEST_PAGE) : LARGEST_PAGE;
    const { runs, next } = await this.#inTurn(() => this.#store.readPage({ namespaceId, where, orderBy, after, size }));
    return {
      runs: runs.flatMap(({ runId, record }) => this.#readOrLeaveOut(runId, record)),
      token: writePageToken(orderBy, next),
    };
  }

  async count(namespace: NamespaceRecord, query: string): Promise<Count> {
    const { where, groupBy } = parseFilter(query, attributeTypes(namespace), 'GROUP');
    if (groupBy.length === 0) {
      return { count: await this.#inTurn(() => this.#store.count(namespace.id, where)), groups: [] };
    }
    const rows = await this.#inTurn(() =>
      this.#store.countGroups(namespace.id, where, groupBy, FIXED_LIMITS.countGroups + 1),
    );
    if (rows.length > FIXED_LIMITS.countGroups) {
      throw invalidArgument(
        `GROUP BY makes over ${FIXED_LIMITS.countGroups} groups. Narrow the filter, or use another attribute.`,
      );
    }
    const groups = rows.map(({ count, values }) => ({
      count,
      groupValues: groupBy.map((attribute, index) => groupValue(attribute, values[index] ?? null)),
    }));
    return { count: rows.reduce((sum, row) => sum + row.count, 0), groups };
  }

  /** Pages in an order that acting on the runs does not change. */
  async scan(namespace: NamespaceRecord, selection: Selection, page: PageRequest): Promise<Page> {
    const byClose = { attribute: systemAttribute('CloseTime'), descending: false };
    const orderBy = selection.runs === 'closedSince' ? [byClose] : [];
    return await this.listWhere(namespace, { where: conditionOf(namespace, selection), orderBy }, page);
  }

  async countSelection(namespace: NamespaceRecord, selection: Selection): Promise<number> {
    const where = conditionOf(namespace, selection);
    return await this.#inTurn(() => this.#store.count(namespace.id, where));
  }

  #readOrLeaveOut(runId: string, record: Uint8Array): RunSummary | [] {
    try {
      return readSummary(record);
    } catch (error) {
      if (!isDamage(error)) throw error;
      this.#damage.report({ runId }, error);
      return [];
    }
  }

  async #inTurn<Result>(read: () => Promise<Result>): Promise<Result> {
    try {
      return await this.#turns.run(read);
    } catch (error) {
      if (!(error instanceof ListTimeout)) throw error;
      throw deadlineExceeded(
        `The query took Postgres over ${this.#timeoutMs} ms. Narrow it, by StartTime for example, ` +
          `or raise ${limitFlag('listTimeoutMs')} on the server.`,
      );
    }
  }
}

function conditionOf(namespace: NamespaceRecord, { filter, startedByMs, runs }: Selection): Condition {
  const { where } = parseFilter(filter, attributeTypes(namespace));
  const started = timeBound('StartTime', '<=', startedByMs);
  if (runs === 'all') return allOf(where, started);
  if (runs === 'open') return allOf(where, started, IS_OPEN);
  return allOf(asWhileOpen(where), started, timeBound('CloseTime', '>=', startedByMs));
}
