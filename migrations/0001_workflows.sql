-- Text that users choose may hold NUL and run to 1,000 bytes, so it is stored as bytea and keyed by a 128-bit hash.
-- Times are milliseconds since 1970. `record` and `data` columns hold messages of proto/perdure/store/v1.

create table perdure.cluster (
  only_row boolean primary key default true check (only_row),
  id uuid not null default gen_random_uuid(),
  -- Nodes prove to each other that they can read this.
  node_secret bytea not null default uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid())
);
insert into perdure.cluster default values;

-- Who holds what. It is one row, so that a change is one statement and a frozen node can hold no lock.
create table perdure.leases (
  only_row boolean primary key default true check (only_row),
  version integer not null default 0,
  -- For each shard, the epoch of the node that holds it, or 0. A node's epoch is the version that let it in.
  owners integer[] not null default array_fill(0, array[256]),
  -- See Member in server/store/lease-store.ts.
  members jsonb not null default '[]'
);
insert into perdure.leases default values;

-- A node's leases last as long as it renews its row here.
create table perdure.heartbeats (
  node_id uuid primary key,
  expires_at timestamptz not null
);

-- Renews a heartbeat, and returns the leases with the nodes that are alive. It is one call, so a node that freezes
-- holds no lock. Citus would send a single query over both tables to every worker, and fail while one is down.
create function perdure.renew(renewed_id uuid, lease_ms double precision)
returns table (version integer, owners integer[], members jsonb, live_ids uuid[])
language plpgsql
as $$
begin
  select l.version, l.owners, l.members into version, owners, members from perdure.leases l;
  if not found then
    return;
  end if;
  -- After the leases: read before them, this could lack a node that has just joined, which would look dead.
  live_ids := array(select node_id from perdure.heartbeats where expires_at > now());
  -- Last, so that the node learns whether its own heartbeat had run out.
  insert into perdure.heartbeats values (renewed_id, now() + lease_ms * interval '1 millisecond')
  on conflict (node_id) do update set expires_at = excluded.expires_at;
  return next;
end
$$;

create table perdure.namespaces (
  id uuid primary key,
  name bytea not null constraint namespace_names_are_unique unique,
  record bytea not null
);

create function perdure.shard_of(workflow_key uuid) returns smallint
  language sql immutable parallel safe
  return get_byte(uuid_send(workflow_key), 0);

-- A row for each workflow id. Every commit checks and replaces its version.
create table perdure.workflows (
  shard smallint not null,
  workflow_key uuid not null,
  namespace_id uuid not null,
  version bigint not null,
  -- Never later than the earliest deadline. It moves only when it must, so that most updates touch no index.
  wake_at_ms bigint,
  record bytea not null,
  primary key (shard, workflow_key)
) with (fillfactor = 70);
create index workflows_by_wake_time on perdure.workflows (wake_at_ms) where wake_at_ms is not null;

-- Pending activities, timers, messages and the like that did not fit in the workflow's row.
create table perdure.workflow_items (
  shard smallint not null,
  kind smallint not null,
  workflow_key uuid not null,
  id bigint not null,
  data bytea not null,
  primary key (shard, workflow_key, kind, id)
) with (fillfactor = 80);

-- Requests that have taken effect, once they no longer fit in the workflow's row.
create table perdure.receipts (
  shard smallint not null,
  workflow_key uuid not null,
  receipt_key uuid not null,
  run_id uuid not null,
  data bytea not null,
  primary key (shard, workflow_key, receipt_key)
);
create index receipts_by_run on perdure.receipts (shard, run_id);

create table perdure.history (
  shard smallint not null,
  last_event_id integer not null,
  run_id uuid not null,
  data bytea not null,
  primary key (shard, run_id, last_event_id)
);

-- A row for each run, written when it starts, closes or changes its memo or search attributes.
create table perdure.runs (
  shard smallint not null,
  status smallint not null,
  workflow_key uuid not null,
  run_id uuid not null,
  first_run_id uuid not null,
  namespace_id uuid not null,
  start_ms bigint not null,
  close_ms bigint,
  execution_ms bigint not null,
  -- A hash of the namespace and the workflow type.
  type_key uuid not null,
  -- These three are null until the run closes.
  history_length integer,
  history_bytes bigint,
  transition_count bigint,
  -- A hash of the run's rows in run_attributes. Null if it has never had any.
  attributes_key uuid,
  parent_run_id uuid,
  -- Null, like root_workflow_id, when the run is its own root.
  root_run_id uuid,
  workflow_id bytea not null,
  workflow_type bytea not null,
  task_queue bytea not null,
  parent_workflow_id bytea,
  root_workflow_id bytea,
  -- Most runs have these, so they are spared rows in run_attributes: see server/store/run-rows.ts.
  build_ids bytea,
  record bytea not null,
  primary key (shard, workflow_key, run_id)
);
-- Every workflow pays for each of these. The primary key finds a workflow id, and a run id tells its start time.
create index runs_by_start on perdure.runs (namespace_id, start_ms);
create index runs_by_type on perdure.runs (type_key, start_ms);
create index runs_by_close on perdure.runs (namespace_id, close_ms) where close_ms is not null;
-- Most runs end as Completed, status 2, and runs_by_start finds those quickly enough.
create index runs_by_status on perdure.runs (namespace_id, status, start_ms) where status <> 2;

-- A row for each value of a run's custom search attributes: each member of a KeywordList, and each word of a Text.
create table perdure.run_attributes (
  shard smallint not null,
  start_ms bigint not null,
  workflow_key uuid not null,
  run_id uuid not null,
  -- A hash of the namespace and the attribute's name and type.
  attribute_key uuid not null,
  -- Its bytes sort as the value does: see server/common/attribute-values.ts.
  value bytea not null,
  primary key (shard, run_id, attribute_key, value)
);
create index run_attributes_by_value on perdure.run_attributes (attribute_key, value, start_ms, run_id);
-- Taken apart, the two columns make a common value look rare, and Postgres would sort all its rows for one page.
create statistics perdure.run_attribute_values (mcv) on attribute_key, value from perdure.run_attributes;

-- Tasks that no worker was waiting for. The commit that starts or withdraws a task deletes its row.
create table perdure.tasks (
  shard smallint not null,
  priority smallint not null,
  -- 0 for the workflow task, or else the activity's Scheduled event.
  task_id integer not null,
  workflow_key uuid not null,
  queue_key uuid not null,
  -- The task's turn within its priority: see server/matching/fairness.ts.
  pass bigint not null,
  created_ms bigint not null,
  fairness_key bytea not null,
  primary key (shard, workflow_key, task_id)
);
create index tasks_in_order on perdure.tasks (queue_key, priority, pass, workflow_key, task_id);

-- A row for each run, and each attempt of an activity, that has or waits for a slot of a concurrency limit.
create table perdure.tickets (
  shard smallint not null,
  priority smallint not null,
  -- 0 for the run, or else the activity's Scheduled event.
  task_id integer not null,
  workflow_key uuid not null,
  serial uuid not null,
  namespace_id uuid not null,
  limit_id uuid not null,
  -- Only for the order of a line, which must not depend on how far the nodes' clocks agree.
  arrived_at timestamptz not null,
  has_slot boolean not null,
  key bytea not null,
  record bytea not null,
  primary key (shard, workflow_key, task_id)
);
create index tickets_in_line on perdure.tickets (limit_id, key, priority, arrived_at, workflow_key, task_id)
  where not has_slot;

-- For each key of a limit, the tickets that have been promised a slot. Every write checks and replaces the version.
create table perdure.slot_holders (
  limit_id uuid not null,
  namespace_id uuid not null,
  version bigint not null,
  key bytea not null,
  -- See TicketRef in server/common/lines.ts.
  tickets jsonb not null,
  primary key (limit_id, key)
) with (fillfactor = 70);

-- Commits the writes of many workflows at once, and returns the keys of those that lost their version check, of
-- which nothing is written. It writes nothing at all, and returns null, unless the node of that epoch holds every
-- shard. Each group of arrays is the columns of one table; a null payload deletes the row.
-- It is a function so that its plans are kept without a prepared statement, which a pooler could not carry.
-- On Citus every key is of `only_shard`, so each `coalesce` is planned as a constant, which leads to one node.
-- Elsewhere `only_shard` is null.
create function perdure.commit(
  only_shard smallint, epoch integer,
  workflow_keys uuid[], read_versions bigint[], new_versions bigint[], wake_times bigint[], records bytea[],
  workflow_namespaces uuid[],
  history_keys uuid[], history_runs uuid[], history_last_ids integer[], history_data bytea[],
  item_keys uuid[], item_kinds integer[], item_ids bigint[], item_data bytea[],
  receipt_workflows uuid[], receipt_keys uuid[], receipt_runs uuid[], receipt_data bytea[],
  task_keys uuid[], task_ids integer[], task_queues uuid[], task_priorities integer[], task_passes bigint[],
  task_times bigint[], task_fairness_keys bytea[],
  done_task_keys uuid[], done_task_ids integer[],
  ticket_keys uuid[], ticket_task_ids integer[], ticket_serials uuid[], ticket_namespaces uuid[], ticket_limits uuid[],
  ticket_line_keys bytea[], ticket_priorities integer[], ticket_slots integer[], ticket_records bytea[],
  run_keys uuid[], run_ids uuid[], run_first_ids uuid[], run_namespaces uuid[], run_statuses integer[],
  run_starts bigint[], run_closes bigint[], run_executions bigint[], run_type_keys uuid[], run_lengths integer[],
  run_sizes bigint[], run_transitions bigint[], run_attributes_keys uuid[], run_parent_runs uuid[],
  run_root_runs uuid[], run_workflows bytea[], run_types bytea[], run_queues bytea[], run_parents bytea[],
  run_roots bytea[], run_builds bytea[], run_records bytea[],
  attribute_workflows uuid[], attribute_runs uuid[], attribute_starts bigint[], attribute_keys uuid[],
  attribute_values bytea[],
  deleted_run_keys uuid[], deleted_run_ids uuid[], deleted_run_keeps_receipts integer[],
  forgotten_keys uuid[]
) returns uuid[]
language plpgsql
-- A plan made while the tables were empty must still suit them when they are large.
set plan_cache_mode = force_generic_plan
set enable_seqscan = off
set enable_hashjoin = off
set enable_mergejoin = off
set jit = off
as $$
declare
  won uuid[] := '{}';
  lost uuid[] := '{}';
  reindexed uuid[];
  arrival timestamptz;
begin
  -- No lock is needed: a commit that overlaps a change of owner still faces the version check.
  perform from perdure.leases l, unnest(workflow_keys) as key where l.owners[perdure.shard_of(key) + 1] <> epoch;
  if found then
    return null;
  end if;

  if 0 <> any (read_versions) then
    with updated as (
      update perdure.workflows w
      set version = u.new_version, wake_at_ms = u.wake_at_ms, record = u.record
      from unnest(workflow_keys, read_versions, new_versions, wake_times, records)
        as u (key, read_version, new_version, wake_at_ms, record)
      where u.read_version <> 0
        and w.shard = coalesce(only_shard, perdure.shard_of(u.key)) and w.workflow_key = u.key
        and w.version = u.read_version
      returning w.workflow_key
    )
    select won || array_agg(workflow_key) into won from updated;
  end if;

  if 0 = any (read_versions) then
    with inserted as (
      insert into perdure.workflows (shard, workflow_key, namespace_id, version, wake_at_ms, record)
      select coalesce(only_shard, perdure.shard_of(u.key)), u.key, u.namespace_id, u.new_version, u.wake_at_ms, u.record
      from unnest(workflow_keys, read_versions, new_versions, wake_times, records, workflow_namespaces)
        as u (key, read_version, new_version, wake_at_ms, record, namespace_id)
      where u.read_version = 0
      on conflict do nothing
      returning workflow_key
    )
    select won || array_agg(workflow_key) into won from inserted;
  end if;

  if cardinality(won) < cardinality(workflow_keys) then
    lost := array(select unnest(workflow_keys) except select unnest(won));
  end if;

  if cardinality(history_keys) > 0 then
    insert into perdure.history (shard, run_id, last_event_id, data)
    select coalesce(only_shard, perdure.shard_of(u.key)), u.run_id, u.last_event_id, u.data
    from unnest(history_keys, history_runs, history_last_ids, history_data) as u (key, run_id, last_event_id, data)
    where u.key <> all (lost);
  end if;

  if cardinality(item_keys) > 0 then
    delete from perdure.workflow_items i
    using unnest(item_keys, item_kinds, item_ids, item_data) as u (key, kind, id, data)
    where u.data is null and u.key <> all (lost)
      and i.shard = coalesce(only_shard, perdure.shard_of(u.key)) and i.workflow_key = u.key
      and i.kind = u.kind and i.id = u.id;

    insert into perdure.workflow_items (shard, workflow_key, kind, id, data)
    select coalesce(only_shard, perdure.shard_of(u.key)), u.key, u.kind, u.id, u.data
    from unnest(item_keys, item_kinds, item_ids, item_data) as u (key, kind, id, data)
    where u.data is not null and u.key <> all (lost)
    on conflict (shard, workflow_key, kind, id) do update set data = excluded.data;
  end if;

  if cardinality(receipt_keys) > 0 then
    insert into perdure.receipts (shard, workflow_key, receipt_key, run_id, data)
    select coalesce(only_shard, perdure.shard_of(u.key)), u.key, u.receipt_key, u.run_id, u.data
    from unnest(receipt_workflows, receipt_keys, receipt_runs, receipt_data) as u (key, receipt_key, run_id, data)
    where u.key <> all (lost)
    on conflict (shard, workflow_key, receipt_key) do update set run_id = excluded.run_id, data = excluded.data;
  end if;

  -- Before the inserts: a task that replaces another has the same key.
  if cardinality(done_task_keys) > 0 then
    delete from perdure.tasks t
    using unnest(done_task_keys, done_task_ids) as u (key, task_id)
    where u.key <> all (lost)
      and t.shard = coalesce(only_shard, perdure.shard_of(u.key)) and t.workflow_key = u.key and t.task_id = u.task_id;
  end if;

  if cardinality(task_keys) > 0 then
    insert into perdure.tasks (shard, workflow_key, task_id, queue_key, priority, pass, created_ms, fairness_key)
    select coalesce(only_shard, perdure.shard_of(u.key)), u.*
    from unnest(task_keys, task_ids, task_queues, task_priorities, task_passes, task_times, task_fairness_keys)
      as u (key)
    where u.key <> all (lost);
  end if;

  if cardinality(ticket_keys) > 0 then
    arrival := clock_timestamp();
    delete from perdure.tickets t
    using unnest(ticket_keys, ticket_task_ids, ticket_records) as u (key, task_id, record)
    where u.record is null and u.key <> all (lost)
      and t.shard = coalesce(only_shard, perdure.shard_of(u.key)) and t.workflow_key = u.key and t.task_id = u.task_id;

    insert into perdure.tickets as t (
      shard, workflow_key, task_id, serial, namespace_id, limit_id, key, priority, has_slot, record, arrived_at
    )
    select coalesce(only_shard, perdure.shard_of(u.key)), u.key, u.task_id, u.serial, u.namespace_id, u.limit_id,
      u.line_key, u.priority, u.slots > 0, u.record, arrival + u.position * interval '1 microsecond'
    from unnest(
      ticket_keys, ticket_task_ids, ticket_serials, ticket_namespaces, ticket_limits, ticket_line_keys,
      ticket_priorities, ticket_slots, ticket_records
    ) with ordinality as u (key, task_id, serial, namespace_id, limit_id, line_key, priority, slots, record, position)
    where u.record is not null and u.key <> all (lost)
    on conflict (shard, workflow_key, task_id) do update
      set serial = excluded.serial, limit_id = excluded.limit_id, key = excluded.key, priority = excluded.priority,
        has_slot = excluded.has_slot, record = excluded.record,
        arrived_at = case when t.serial = excluded.serial then t.arrived_at else excluded.arrived_at end;
  end if;

  -- Before the runs are written, while their rows still tell whether the attributes have changed.
  if cardinality(array_remove(run_attributes_keys, null)) > 0 then
    with changed as (
      select perdure.shard_of(u.key) as shard, u.run_id
      from unnest(run_keys, run_ids, run_attributes_keys) as u (key, run_id, attributes_key)
      where u.attributes_key is not null and u.key <> all (lost) and u.attributes_key is distinct from (
        select r.attributes_key from perdure.runs r
        where r.shard = coalesce(only_shard, perdure.shard_of(u.key)) and r.workflow_key = u.key and r.run_id = u.run_id
      )
    ), cleared as (
      delete from perdure.run_attributes a using changed c
      where a.shard = coalesce(only_shard, c.shard) and a.run_id = c.run_id
    )
    select array_agg(run_id) into reindexed from changed;

    insert into perdure.run_attributes (shard, workflow_key, run_id, start_ms, attribute_key, value)
    select coalesce(only_shard, perdure.shard_of(u.key)), u.*
    from unnest(attribute_workflows, attribute_runs, attribute_starts, attribute_keys, attribute_values)
      as u (key, run_id)
    where u.run_id = any (reindexed);
  end if;

  if cardinality(run_keys) > 0 then
    insert into perdure.runs (
      shard, workflow_key, run_id, first_run_id, namespace_id, status, start_ms, close_ms, execution_ms, type_key,
      history_length, history_bytes, transition_count, attributes_key, parent_run_id, root_run_id, workflow_id,
      workflow_type, task_queue, parent_workflow_id, root_workflow_id, build_ids, record
    )
    select coalesce(only_shard, perdure.shard_of(u.key)), u.*
    from unnest(
      run_keys, run_ids, run_first_ids, run_namespaces, run_statuses, run_starts, run_closes, run_executions,
      run_type_keys, run_lengths, run_sizes, run_transitions, run_attributes_keys, run_parent_runs, run_root_runs,
      run_workflows, run_types, run_queues, run_parents, run_roots, run_builds, run_records
    ) as u (key)
    where u.key <> all (lost)
    on conflict (shard, workflow_key, run_id) do update
      set status = excluded.status, close_ms = excluded.close_ms, history_length = excluded.history_length,
        history_bytes = excluded.history_bytes, transition_count = excluded.transition_count,
        attributes_key = excluded.attributes_key, build_ids = excluded.build_ids, record = excluded.record;
  end if;

  if cardinality(deleted_run_keys) > 0 then
    with doomed as (
      select perdure.shard_of(u.key) as shard, u.*
      from unnest(deleted_run_keys, deleted_run_ids, deleted_run_keeps_receipts) as u (key, run_id, keeps_receipts)
      where u.key <> all (lost)
    ), of_history as (
      delete from perdure.history h using doomed d
      where h.shard = coalesce(only_shard, d.shard) and h.run_id = d.run_id
    ), of_attributes as (
      delete from perdure.run_attributes a using doomed d
      where a.shard = coalesce(only_shard, d.shard) and a.run_id = d.run_id
    ), of_receipts as (
      delete from perdure.receipts r using doomed d
      where d.keeps_receipts = 0 and r.shard = coalesce(only_shard, d.shard) and r.run_id = d.run_id
    )
    delete from perdure.runs r using doomed d
    where r.shard = coalesce(only_shard, d.shard) and r.workflow_key = d.key and r.run_id = d.run_id;
  end if;

  if cardinality(forgotten_keys) > 0 then
    with doomed as (
      select perdure.shard_of(key) as shard, key from unnest(forgotten_keys) as key where key <> all (lost)
    ), of_receipts as (
      delete from perdure.receipts r using doomed d
      where r.shard = coalesce(only_shard, d.shard) and r.workflow_key = d.key
    ), of_tickets as (
      -- Only a damaged workflow still has any.
      delete from perdure.tickets t using doomed d
      where t.shard = coalesce(only_shard, d.shard) and t.workflow_key = d.key
    )
    delete from perdure.workflows w using doomed d
    where w.shard = coalesce(only_shard, d.shard) and w.workflow_key = d.key;
  end if;

  return lost;
end
$$;
