import type { Logger } from 'pino';
import type { NamespaceRecord, RunSummary } from '../../proto/generated/records.ts';
import type { Clock } from '../common/clock.ts';
import { unimplemented } from '../common/errors.ts';
import type { Limits } from '../common/limits.ts';
import type { Database } from '../store/database.ts';

export interface VisibilityDependencies {
  readonly database: Database;
  readonly limits: Limits;
  readonly clock: Clock;
  readonly logger: Logger;
}

/** The runs that a batch operation acts on. */
export interface Selection {
  /** A filter without ORDER BY or GROUP BY. */
  readonly filter: string;
  readonly startedByMs: number;
  readonly openOnly: boolean;
}

export class Visibility {
  constructor(_dependencies: VisibilityDependencies) {}

  /** Pages in an order that acting on the runs does not change. An empty token begins, and ends. */
  async scan(
    _namespace: NamespaceRecord,
    _selection: Selection,
    _page: { size: number; token: Uint8Array },
  ): Promise<{ runs: RunSummary[]; token: Uint8Array }> {
    throw unimplemented('lists');
  }

  async countSelection(_namespace: NamespaceRecord, _selection: Selection): Promise<number> {
    throw unimplemented('lists');
  }
}
