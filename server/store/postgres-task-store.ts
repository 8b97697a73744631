import { type Kysely, sql } from 'kysely';
import type { TaskPosition } from '../common/tasks.ts';
import type { Database, Tables } from './database.ts';
import { type Key, keyFromUuid } from './keys.ts';
import type { BacklogCount, BacklogGroup, TaskStore } from './workflow-store.ts';

/** Reads the backlog. It is written only by the commits of the workflows that own its tasks. */
export class PostgresTaskStore implements TaskStore {
  readonly #db: Kysely<Tables>;
  readonly #isDistributed: boolean;

  constructor({ db, isDistributed }: Database) {
    this.#db = db;
    this.#isDistributed = isDistributed;
  }

  async readTasks(queueKey: Key, after: TaskPosition | undefined, limit: number): Promise<TaskPosition[]> {
    let query = this.#db
      .selectFrom('perdure.tasks')
      .select(['priority', 'pass', 'workflow_key', 'task_id'])
      .where('queue_key', '=', queueKey)
      .orderBy(sql`priority, pass, workflow_key, task_id`)
      .limit(limit);
    if (after !== undefined) {
      const position = sql`(${after.priority}, ${after.pass}, ${after.workflowKey}, ${after.taskId})`;
      query = query.where(sql<boolean>`(priority, pass, workflow_key, task_id) > ${position}`);
    }
    const rows = await query.execute();
    return rows.map(positionOf);
  }

  async readGroups(queueKey: Key, limit: number): Promise<BacklogGroup[]> {
    const rows = await this.#db
      .selectFrom('perdure.tasks')
      .select(({ fn }) => ['priority', 'fairness_key', fn.min('pass').as('firstPass'), fn.max('pass').as('lastPass')])
      .where('queue_key', '=', queueKey)
      .groupBy(['priority', 'fairness_key'])
      .orderBy('lastPass', 'desc')
      .limit(limit)
      .execute();
    return rows.map(({ fairness_key, ...group }) => ({ ...group, fairnessKey: fairness_key.toString() }));
  }

  countTasks(queueKey: Key): Promise<BacklogCount[]> {
    return this.#db
      .selectFrom('perdure.tasks')
      .select(({ fn }) => ['priority', fn.countAll<number>().as('count'), fn.min('created_ms').as('oldestMs')])
      .where('queue_key', '=', queueKey)
      .groupBy('priority')
      .execute();
  }

  async readHeads(queueKeys: readonly Key[]): Promise<Map<Key, TaskPosition>> {
    if (this.#isDistributed) return await this.#readHeadsInTurn(queueKeys);
    const { rows } = await sql<PositionRow & { key: string }>`
      select key, head.* from unnest(${queueKeys}::uuid[]) as key
      cross join lateral (
        select priority, pass, workflow_key, task_id from perdure.tasks where queue_key = key
        order by priority, pass, workflow_key, task_id limit 1
      ) head
    `.execute(this.#db);
    return new Map(rows.map((row) => [keyFromUuid(row.key), positionOf(row)]));
  }

  /** A queue's tasks are in every shard, and Citus cannot merge shards inside a lateral join. */
  async #readHeadsInTurn(queueKeys: readonly Key[]): Promise<Map<Key, TaskPosition>> {
    const heads = new Map<Key, TaskPosition>();
    for (const key of queueKeys) {
      const [head] = await this.readTasks(key, undefined, 1);
      if (head !== undefined) heads.set(key, head);
    }
    return heads;
  }
}

type PositionRow = Pick<Tables['perdure.tasks'], 'priority' | 'pass' | 'workflow_key' | 'task_id'>;

function positionOf(row: PositionRow): TaskPosition {
  return { priority: row.priority, pass: row.pass, workflowKey: keyFromUuid(row.workflow_key), taskId: row.task_id };
}
