import type { Logger } from 'pino';
import type { Init, Service, ServiceShape } from '../../proto/codec.ts';
import type { OperatorService, WorkflowService } from '../../proto/generated/api.ts';
import type { Caller } from '../common/caller.ts';
import type { Clock } from '../common/clock.ts';
import type { Cluster } from '../common/cluster.ts';
import type { DamageReports } from '../common/damage.ts';
import type { Limits } from '../common/limits.ts';
import type { Concurrency } from '../concurrency/concurrency.ts';
import type { History } from '../history/history.ts';
import type { HookPolicy } from '../history/run/hooks.ts';
import type { Hooks } from '../hooks/hooks.ts';
import type { BatchRunner } from '../housekeeping/batch-runner.ts';
import type { Housekeeper } from '../housekeeping/housekeeper.ts';
import type { Matching } from '../matching/matching.ts';
import type { Schedules } from '../schedules/schedules.ts';
import type { BatchStore } from '../store/batch-store.ts';
import type { LineViews } from '../store/line-views.ts';
import type { NamespaceRegistry } from '../store/namespace-registry.ts';
import type { RequestRecords } from '../store/request-records.ts';
import type { Relay } from '../transactions/relay.ts';
import type { Visibility } from '../visibility/visibility.ts';
import type { Admission } from './admission.ts';

/** What handlers work with. */
export interface Services {
  readonly admission: Admission;
  readonly cluster: Cluster;
  readonly history: History;
  readonly matching: Matching;
  readonly concurrency: Concurrency;
  readonly lineViews: LineViews;
  readonly visibility: Visibility;
  readonly schedules: Schedules;
  readonly hooks: Hooks;
  readonly hookPolicy: HookPolicy;
  readonly housekeeper: Housekeeper;
  readonly batches: BatchRunner;
  readonly batchStore: BatchStore;
  readonly relay: Relay;
  readonly requestRecords: RequestRecords;
  readonly namespaces: NamespaceRegistry;
  readonly clusterId: string;
  readonly limits: Limits;
  /** The time of workflows and schedules, which a test may skip. */
  readonly clock: Clock;
  /** The time of callers' deadlines, polls and housekeeping, which never skips. */
  readonly realClock: Clock;
  readonly logger: Logger;
  readonly damage: DamageReports;
}

/** A response may be given encoded. A method that has no handler answers UNIMPLEMENTED. */
export type Handlers<Shape extends ServiceShape> = {
  readonly [Name in keyof Shape]?: (
    services: Services,
    request: Shape[Name]['request'],
    caller: Caller,
  ) => Promise<Init<Shape[Name]['response']> | Uint8Array>;
};

export type ShapeOf<S> = S extends Service<infer Shape> ? Shape : never;

export type WorkflowHandlers = Handlers<ShapeOf<typeof WorkflowService>>;
export type OperatorHandlers = Handlers<ShapeOf<typeof OperatorService>>;
