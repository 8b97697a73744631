-- Spreads the tables over the workers of Citus. The server calls it after migrating a new database that has the
-- extension, or one that is distributed already, so it leaves alone what is done.
create function perdure.apply_distribution() returns void
language plpgsql
as $$
declare
  run_table regclass;
  commit_function regprocedure := 'perdure.commit'::regproc;
begin
  -- Every commit reads the leases, so every worker needs a copy. The other small tables stay on the coordinator.
  if not exists (select from pg_dist_partition where logicalrelid = 'perdure.leases'::regclass) then
    perform create_reference_table('perdure.leases');
    perform truncate_local_data_after_distributing_table('perdure.leases');
  end if;

  foreach run_table in array array[
    'perdure.workflows', 'perdure.workflow_items', 'perdure.receipts', 'perdure.history', 'perdure.runs',
    'perdure.run_attributes', 'perdure.tasks', 'perdure.tickets'
  ] loop
    continue when exists (select from pg_dist_partition where logicalrelid = run_table);
    perform create_distributed_table(run_table, 'shard', colocate_with =>
      case when run_table = 'perdure.workflows'::regclass then 'none' else 'perdure.workflows' end);
    perform truncate_local_data_after_distributing_table(run_table);
  end loop;

  -- Citus copies a function to the workers by itself only if it is created after the extension.
  perform create_distributed_function('perdure.shard_of(uuid)');
  -- A generic plan does not know the shard, and would go to all of them.
  execute format('alter function %s set plan_cache_mode = force_custom_plan', commit_function);
  -- The coordinator passes each call whole to the worker that has its shard.
  perform create_distributed_function(commit_function, 'only_shard', colocate_with => 'perdure.workflows');
end
$$;

-- For an operator who has added Citus to a database that Perdure was using: see docs/databases.md.
create function perdure.distribute() returns void
language plpgsql
as $$
begin
  if not exists (select from pg_extension where extname = 'citus') then
    raise 'This database lacks the citus extension: create it and add the workers first.';
  end if;
  -- A node learns how the tables lie only when it starts.
  if exists (select from perdure.heartbeats where expires_at > clock_timestamp()) then
    raise 'A Perdure node still has a lease on this database: stop every node, and wait for the leases to run out.';
  end if;
  set local citus.multi_shard_modify_mode = sequential;
  perform perdure.apply_distribution();
end
$$;
