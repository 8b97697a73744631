import { type Kysely, sql } from 'kysely';
import type { Database, Tables } from './database.ts';
import { type Key, keyFromUuid, shardOf } from './keys.ts';
import { isInShards } from './shard-filter.ts';

export interface RunName {
  readonly workflowId: string;
  readonly runId: string;
}

/** What the columns say of a workflow whose records cannot be read. */
export interface Remains {
  /** The open run, or else the last to close. */
  readonly currentRunId: string | undefined;
  readonly taskIds: readonly number[];
}

/** Finds what is to be removed. The removal itself is a commit of the workflow, like any other change. */
export class RemovalStore {
  readonly #db: Kysely<Tables>;

  constructor({ db }: Database) {
    this.#db = db;
  }

  /** Oldest first. `skip` passes over runs that could not be removed. */
  async findRunsClosedBefore(
    namespaceId: string,
    beforeMs: number,
    page: { shards: readonly number[]; limit: number; skip: number },
  ): Promise<RunName[]> {
    const rows = await this.#db
      .selectFrom('perdure.runs')
      .select(['run_id', sql<Buffer>`workflow_id`.as('workflow_id')])
      .where('namespace_id', '=', namespaceId)
      .where('close_ms', '<', beforeMs)
      .where(isInShards(sql.ref('shard'), page.shards))
      .orderBy('close_ms')
      .offset(page.skip)
      .limit(page.limit)
      .execute();
    return rows.map((row) => ({ runId: row.run_id, workflowId: row.workflow_id.toString() }));
  }

  async findRemains(key: Key): Promise<Remains> {
    const isOwn = sql<boolean>`shard = ${shardOf(key)} and workflow_key = ${key}`;
    const runs = this.#db.selectFrom('perdure.runs').select('run_id').where(isOwn);
    const current = await runs.orderBy('close_ms', 'desc').orderBy('start_ms', 'desc').limit(1).executeTakeFirst();
    const tasks = await this.#db.selectFrom('perdure.tasks').select('task_id').where(isOwn).execute();
    return { currentRunId: current?.run_id, taskIds: tasks.map((task) => task.task_id) };
  }

  /** Whether any shard still has a workflow or a run of the namespace. */
  async holdsAnything(namespaceId: string): Promise<boolean> {
    for (const table of ['perdure.runs', 'perdure.workflows'] as const) {
      const query = this.#db.selectFrom(table).select('shard').where('namespace_id', '=', namespaceId).limit(1);
      if ((await query.executeTakeFirst()) !== undefined) return true;
    }
    return false;
  }

  /** No index leads from a namespace to its workflows, since every commit would pay for it. So this goes by shard. */
  async findWorkflows(namespaceId: string, shard: number, afterKey: Key, limit: number): Promise<Key[]> {
    const rows = await this.#db
      .selectFrom('perdure.workflows')
      .select('workflow_key')
      .where('shard', '=', shard)
      .where('workflow_key', '>', afterKey)
      .where('namespace_id', '=', namespaceId)
      .orderBy('workflow_key')
      .limit(limit)
      .execute();
    return rows.map((row) => keyFromUuid(row.workflow_key));
  }
}
