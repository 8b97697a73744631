-- Starts and signals that an application asks for in its own transaction: see docs/transactions.md.

-- The limits of the node that started last, so that a request which is too large fails in its caller's transaction.
alter table perdure.cluster
  add column id_bytes bigint not null default 1000,
  add column payload_bytes bigint not null default 2097152,
  add column memo_bytes bigint not null default 2097152,
  add column message_bytes bigint not null default 4194304;

-- No foreign key: it would make every caller lock its namespace's row until it commits.
create table perdure.requests (
  id uuid primary key default gen_random_uuid(),
  -- Orders the requests of one workflow id. Rows become visible out of this order, so it is never used as a cursor.
  ordinal bigint not null generated always as identity (cache 1),
  workflow_key uuid not null,
  namespace_id uuid not null,
  created_at timestamptz not null default clock_timestamp(),
  settled_at timestamptz,
  expires_at timestamptz,
  kind text not null constraint request_kinds check (kind in ('Start', 'Signal', 'SignalWithStart')),
  state text not null default 'Pending' constraint request_states check (state in ('Pending', 'Applied', 'Refused')),
  workflow_id bytea not null,
  -- JSON: see server/transactions/request-body.ts. Null once the request has been applied.
  body text,
  run_id uuid,
  started boolean,
  error_code text,
  error_message bytea
) with (autovacuum_vacuum_scale_factor = 0.01);
create index requests_pending on perdure.requests (workflow_key, ordinal) where state = 'Pending';
-- For an overloaded server, which takes signals while starts wait.
create index requests_pending_signals on perdure.requests (workflow_key) where state = 'Pending' and kind <> 'Start';
create index requests_by_state on perdure.requests (namespace_id, state, ordinal);
create index requests_by_expiry on perdure.requests (expires_at) where expires_at is not null;

-- A grant holds only while both the id and the name match, so no later role inherits it by either.
create table perdure.namespace_grants (
  namespace_id uuid not null,
  role_id regrole not null,
  role_name text not null,
  primary key (namespace_id, role_name)
);

-- Who may call

-- Inside a SECURITY DEFINER function current_user is the owner, but the setting still shows the caller's SET ROLE.
create function perdure.calling_role() returns name
  language sql stable
  return coalesce(nullif(current_setting('role'), 'none')::name, session_user);

create function perdure.may_use(used_namespace_id uuid) returns boolean
language plpgsql stable
as $$
begin
  -- The owner of the tables could write the rows by hand.
  return pg_has_role(perdure.calling_role(), current_user, 'usage') or exists (
    select from perdure.namespace_grants g join pg_roles r on r.oid = g.role_id and r.rolname = g.role_name
    where g.namespace_id = used_namespace_id and pg_has_role(perdure.calling_role(), r.oid, 'usage')
  );
end
$$;

create function perdure.find_namespace(namespace text) returns uuid
language plpgsql stable
as $$
declare
  found_id uuid := (select id from perdure.namespaces where name = convert_to(namespace, 'UTF8'));
begin
  -- One answer for both, so that a role cannot learn which namespaces there are.
  if not perdure.may_use(found_id) then
    raise insufficient_privilege using message = format(
      'Role %s has no grant for namespace %s. Check the name, or have the owner of the schema call perdure.grant_namespace.',
      perdure.quote(to_jsonb(perdure.calling_role())), perdure.quote(to_jsonb(namespace)));
  end if;
  if found_id is null then
    raise undefined_object using message = format(
      'Namespace %s is not found. Check the name, or create it first.', perdure.quote(to_jsonb(namespace)));
  end if;
  return found_id;
end
$$;

-- Checking arguments

create function perdure.quote(value jsonb) returns text
  language sql immutable
  return case when length(value::text) > 200 then left(value::text, 200) || '...' else coalesce(value::text, 'NULL') end;

create function perdure.reject(field text, value jsonb, requirement text) returns jsonb
language plpgsql
as $$
begin
  raise invalid_parameter_value using message = format('%s is %s, but must be %s.', field, perdure.quote(value), requirement);
end
$$;

create function perdure.reject_size(field text, bytes bigint, most bigint, flag text) returns void
language plpgsql
as $$
begin
  raise program_limit_exceeded using message = format(
    '%s is %s bytes, over the limit of %s. Make it smaller, or raise %s on the server.', field, bytes, most, flag);
end
$$;

create function perdure.read_name(field text, value text) returns text
language plpgsql
as $$
declare
  bytes integer := length(convert_to(value, 'UTF8'));
  most bigint := (select id_bytes from perdure.cluster);
begin
  if coalesce(value, '') = '' then
    perform perdure.reject(field, to_jsonb(value), 'a text that is not empty');
  elsif bytes > most then
    perform perdure.reject_size(field || ' ' || perdure.quote(to_jsonb(value)), bytes, most, '--limit-id-bytes');
  end if;
  return value;
end
$$;

-- Returns milliseconds.
create function perdure.read_duration(field text, value jsonb) returns jsonb
language plpgsql
as $$
declare
  ms numeric;
begin
  begin
    if jsonb_typeof(value) = 'string' then
      ms := extract(epoch from (value #>> '{}')::interval) * 1000;
    end if;
  exception when data_exception then
    ms := null;
  end;
  if ms is null or ms < 0 or ms = 'infinity' then
    perform perdure.reject(field, value, 'an interval that is not negative, such as "90s" or "2 hours"');
  end if;
  return to_jsonb(ms);
end
$$;

create function perdure.is_base64(value jsonb) returns boolean
  language sql immutable
  return jsonb_typeof(value) = 'string' and value #>> '{}' ~ '^[A-Za-z0-9+/_\n-]*(=\n?){0,2}$';

-- Returns a Payload as protobuf writes it in JSON. Its data is base64, so no number in it is ever parsed again.
create function perdure.read_payload(field text, value jsonb, is_encoded boolean) returns jsonb
language plpgsql
as $$
begin
  if not is_encoded then
    return jsonb_build_object(
      'metadata', jsonb_build_object('encoding', encode('json/plain', 'base64')),
      'data', encode(convert_to(value::text, 'UTF8'), 'base64'));
  end if;
  if jsonb_typeof(value -> 'metadata') = 'object' then
    if value - 'metadata' - 'data' = '{}' and perdure.is_base64(coalesce(value -> 'data', '""'))
      and not exists (select from jsonb_each(value -> 'metadata') m where not perdure.is_base64(m.value))
    then
      return value;
    end if;
  end if;
  return perdure.reject(field, value,
    'a payload such as {"metadata": {"encoding": BASE64}, "data": BASE64}, since options.encoded is set');
end
$$;

-- Leaves out the few bytes of protobuf around the payloads, which the server counts too.
create function perdure.size_of_payloads(payloads jsonb) returns bigint
language plpgsql immutable
as $$
begin
  return (
    select coalesce(sum(length(translate(payload ->> 'data', e'\n=', '')) * 3::bigint / 4), 0)
    from jsonb_array_elements(payloads) payload
  );
end
$$;

create function perdure.read_args(field text, args jsonb, is_encoded boolean) returns jsonb
language plpgsql
as $$
declare
  most bigint := (select payload_bytes from perdure.cluster);
  payloads jsonb;
begin
  if jsonb_typeof(args) <> 'array' then
    perform perdure.reject(field, args, 'a JSON array with an element for each argument, as jsonb_build_array makes');
  end if;
  select coalesce(jsonb_agg(perdure.read_payload(format('%s[%s]', field, n - 1), arg, is_encoded) order by n), '[]')
  into payloads from jsonb_array_elements(args) with ordinality as a (arg, n);
  if perdure.size_of_payloads(payloads) > most then
    perform perdure.reject_size(field, perdure.size_of_payloads(payloads), most, '--limit-payload-bytes');
  end if;
  return payloads;
end
$$;

-- Checks a value and returns it as it is stored. A shape is the name of a type, a list of choices, or an object of shapes.
create function perdure.read_value(field text, value jsonb, shape jsonb, is_encoded boolean) returns jsonb
language plpgsql
as $$
declare
  given_type text := jsonb_typeof(value);
  given_text text := value #>> '{}';
  given_number numeric := case when given_type = 'number' then value::numeric end;
  type_name text := case jsonb_typeof(shape) when 'object' then 'fields' when 'array' then 'choice' else shape #>> '{}' end;
  result jsonb := '{}';
  member record;
begin
  if type_name in ('fields', 'payloads', 'attributes') and given_type <> 'object' then
    perform perdure.reject(field, value, 'a JSON object');
  end if;
  case type_name
  when 'fields' then
    for member in select * from jsonb_each(value) loop
      if not shape ? member.key then
        raise invalid_parameter_value using message = format('%s has the unknown key %s. Use one of: %s.',
          field, perdure.quote(to_jsonb(member.key)), (select string_agg(k, ', ' order by k) from jsonb_object_keys(shape) k));
      end if;
      continue when member.value = 'null';
      result := result || jsonb_build_object(
        member.key, perdure.read_value(field || '.' || member.key, member.value, shape -> member.key, is_encoded));
    end loop;
    return result;
  when 'payloads', 'attributes' then
    return (
      select coalesce(jsonb_object_agg(m.key, perdure.read_payload(
        field || '.' || perdure.quote(to_jsonb(m.key)), m.value, is_encoded and type_name = 'payloads')), '{}')
      from jsonb_each(value) m
    );
  when 'choice' then
    select to_jsonb(choice) into result from jsonb_array_elements_text(shape) choice
    where lower(choice collate "C") = lower(translate(given_text, '_-', '') collate "C");
    return coalesce(result, perdure.reject(field, value, 'one of ' || shape::text));
  when 'caption' then
    if not is_encoded and given_type <> 'string' then
      perform perdure.reject(field, value, 'a string');
    end if;
    return perdure.read_payload(field, value, is_encoded);
  when 'duration' then
    return perdure.read_duration(field, value);
  when 'name' then
    return to_jsonb(perdure.read_name(field, perdure.read_value(field, value, '"string"', false) #>> '{}'));
  when 'string', 'boolean' then
    return case when given_type = type_name then value else perdure.reject(field, value, 'a ' || type_name) end;
  when 'strings' then
    return case when given_type = 'array' and not value @? 'strict $[*] ? (@.type() != "string")' then value
      else perdure.reject(field, value, 'an array of strings') end;
  when 'count' then
    return case when given_number between 0 and 2147483647 and given_number = trunc(given_number) then value
      else perdure.reject(field, value, 'a whole number from 0 to 2147483647') end;
  when 'number' then
    return case when given_number between 0 and 1e38 then value else perdure.reject(field, value, 'a number from 0 to 1e38') end;
  when 'uuid' then
    return case when given_text ~* '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$' then value
      else perdure.reject(field, value, 'a UUID') end;
  end case;
end
$$;

create function perdure.read_options(options jsonb, own_shape jsonb) returns jsonb
language plpgsql
as $$
begin
  if options is null or options = '{}' then
    return '{}';
  end if;
  return perdure.read_value('options', options,
    own_shape || '{"headers": "payloads", "identity": "name", "encoded": "boolean", "notify": "boolean"}',
    options @> '{"encoded": true}');
end
$$;

-- The rules that concern more than a value's type. The server checks them again, as it does for any start.
create function perdure.check_start(body jsonb) returns void
language plpgsql
as $$
declare
  retry jsonb := body -> 'retry_policy';
  memo_bytes bigint := perdure.size_of_payloads(jsonb_path_query_array(body, '$.memo.*'));
  most_memo_bytes bigint := (select c.memo_bytes from perdure.cluster c);
begin
  if starts_with(body ->> 'task_queue', '/_sys/') then
    perform perdure.reject('task_queue', body -> 'task_queue', 'a name that does not begin with /_sys/, which is reserved');
  elsif body ->> 'cron_schedule' <> '' and (body -> 'start_delay')::numeric > 0 then
    perform perdure.reject('options.cron_schedule', body -> 'cron_schedule', 'left out if there is a start_delay');
  elsif body ->> 'cron_schedule' !~ '^$|^\s*((CRON_)?TZ=\S*\s+)?(@.+|(\S+\s+){4}\S+)\s*$' then
    perform perdure.reject('options.cron_schedule', body -> 'cron_schedule', 'five fields, or a shorthand such as "@daily"');
  elsif body @> '{"id_reuse_policy": "RejectDuplicate", "id_conflict_policy": "TerminateExisting"}' then
    perform perdure.reject('options.id_reuse_policy', body -> 'id_reuse_policy', 'another policy to go with TerminateExisting');
  elsif length(convert_to(body #>> '{priority,fairness_key}', 'UTF8')) > 64 then
    perform perdure.reject('options.priority.fairness_key', body #> '{priority,fairness_key}', 'at most 64 bytes long');
  elsif (retry -> 'backoff_coefficient')::numeric < 1 then
    perform perdure.reject('options.retry_policy.backoff_coefficient', retry -> 'backoff_coefficient', '1 or more');
  elsif nullif((retry -> 'maximum_interval')::numeric, 0) < coalesce(nullif((retry -> 'initial_interval')::numeric, 0), 1000) then
    perform perdure.reject('options.retry_policy.maximum_interval', to_jsonb((retry -> 'maximum_interval')::float8 || 'ms'),
      'at least the initial_interval, which is 1s by default');
  elsif memo_bytes > most_memo_bytes then
    perform perdure.reject_size('options.memo', memo_bytes, most_memo_bytes, '--limit-memo-bytes');
  end if;
end
$$;

create function perdure.read_start(workflow_type text, task_queue text, args jsonb, options jsonb) returns jsonb
language plpgsql
as $$
declare
  body jsonb := perdure.read_options(options, '{
    "execution_timeout": "duration", "run_timeout": "duration", "task_timeout": "duration", "start_delay": "duration",
    "id_conflict_policy": ["Fail", "UseExisting", "TerminateExisting"],
    "id_reuse_policy": ["AllowDuplicate", "AllowDuplicateFailedOnly", "RejectDuplicate"],
    "retry_policy": {
      "initial_interval": "duration", "maximum_interval": "duration", "backoff_coefficient": "number",
      "maximum_attempts": "count", "non_retryable_error_types": "strings"
    },
    "priority": {"priority_key": "count", "fairness_key": "string", "fairness_weight": "number"},
    "cron_schedule": "string", "memo": "payloads", "search_attributes": "attributes",
    "static_summary": "caption", "static_details": "caption"
  }');
begin
  body := body || jsonb_build_object(
    'workflow_type', perdure.read_name('workflow_type', workflow_type),
    'task_queue', perdure.read_name('task_queue', task_queue),
    'args', perdure.read_args('args', args, body @> '{"encoded": true}'));
  perform perdure.check_start(body);
  return body;
end
$$;

create function perdure.add_request(kind text, namespace_id uuid, workflow_id text, body jsonb) returns uuid
language plpgsql
as $$
declare
  id_bytes bytea := convert_to(perdure.read_name('workflow_id', workflow_id), 'UTF8');
  -- Agrees with `workflowKey` in server/store/keys.ts.
  key text := left(encode(sha256(convert_to(namespace_id::text, 'UTF8') || id_bytes), 'hex'), 32);
  body_text text := body - 'encoded' - 'notify';
  -- Base64 is a third longer than what it holds.
  bytes bigint := octet_length(body_text) * 3::bigint / 4;
  most bigint := (select message_bytes from perdure.cluster);
  request_id uuid := gen_random_uuid();
begin
  if bytes > most then
    perform perdure.reject_size('The request', bytes, most, '--limit-message-bytes');
  end if;
  insert into perdure.requests (id, workflow_key, namespace_id, kind, workflow_id, body)
  values (request_id, key::uuid, namespace_id, kind, id_bytes, body_text);
  if coalesce((body -> 'notify')::boolean, nullif(current_setting('perdure.notify', true), '')::boolean, true) then
    perform pg_notify('perdure_requests', key);
  end if;
  return request_id;
end
$$;

-- What applications call. Each of the first three returns the request's id.

create function perdure.start_workflow(
  workflow_id text, workflow_type text, task_queue text,
  args jsonb default '[]', namespace text default 'default', options jsonb default '{}'
) returns uuid
language plpgsql security definer set search_path = pg_catalog, pg_temp
as $$
begin
  return perdure.add_request('Start', perdure.find_namespace(namespace), workflow_id,
    perdure.read_start(workflow_type, task_queue, args, options));
end
$$;

create function perdure.signal_workflow(
  workflow_id text, signal_name text,
  args jsonb default '[]', namespace text default 'default', options jsonb default '{}'
) returns uuid
language plpgsql security definer set search_path = pg_catalog, pg_temp
as $$
declare
  namespace_id uuid := perdure.find_namespace(namespace);
  body jsonb := perdure.read_options(options, '{"run_id": "uuid"}');
begin
  return perdure.add_request('Signal', namespace_id, workflow_id, body || jsonb_build_object(
    'signal_name', perdure.read_name('signal_name', signal_name),
    'signal_args', perdure.read_args('args', args, body @> '{"encoded": true}')));
end
$$;

create function perdure.signal_with_start(
  workflow_id text, workflow_type text, task_queue text, signal_name text,
  signal_args jsonb default '[]', args jsonb default '[]', namespace text default 'default', options jsonb default '{}'
) returns uuid
language plpgsql security definer set search_path = pg_catalog, pg_temp
as $$
declare
  namespace_id uuid := perdure.find_namespace(namespace);
  body jsonb := perdure.read_start(workflow_type, task_queue, args, options);
begin
  if body ->> 'id_conflict_policy' = 'Fail' then
    perform perdure.reject('options.id_conflict_policy', '"Fail"', 'UseExisting or TerminateExisting in a signal-with-start');
  end if;
  return perdure.add_request('SignalWithStart', namespace_id, workflow_id, body || jsonb_build_object(
    'signal_name', perdure.read_name('signal_name', signal_name),
    'signal_args', perdure.read_args('signal_args', signal_args, body @> '{"encoded": true}')));
end
$$;

-- Returns no row for a request that was rolled back, has expired, or is of a namespace that the caller may not use.
create function perdure.describe_request(request_id uuid) returns table (
  workflow_id text, kind text, state text, run_id uuid, started boolean, error_code text, error_message text,
  created_at timestamptz, settled_at timestamptz
)
language plpgsql stable security definer set search_path = pg_catalog, pg_temp
as $$
begin
  return query
  select convert_from(r.workflow_id, 'UTF8'), r.kind, r.state, r.run_id, r.started, r.error_code,
    convert_from(r.error_message, 'UTF8'), r.created_at, r.settled_at
  from perdure.requests r where r.id = request_id and perdure.may_use(r.namespace_id);
end
$$;

-- What the owner of the schema calls

create function perdure.set_function_access(role_name text, is_allowed boolean) returns void
language plpgsql
as $$
declare
  statement text := case when is_allowed then 'grant %s to %I' else 'revoke %s from %I' end;
begin
  execute format(statement, 'usage on schema perdure', role_name);
  execute format(statement, 'execute on function perdure.start_workflow, perdure.signal_workflow, '
    'perdure.signal_with_start, perdure.describe_request', role_name);
end
$$;

create function perdure.grant_namespace(role_name text, namespace text default 'default') returns void
language plpgsql set search_path = pg_catalog, pg_temp
as $$
declare
  granted_id oid := (select oid from pg_roles where rolname::text = role_name);
begin
  if granted_id is null then
    raise undefined_object using message = format(
      'Role %s does not exist. Check the name, or create it first.', perdure.quote(to_jsonb(role_name)));
  end if;
  insert into perdure.namespace_grants values (perdure.find_namespace(namespace), granted_id, role_name)
  on conflict on constraint namespace_grants_pkey do update set role_id = excluded.role_id;
  perform perdure.set_function_access(role_name, true);
  -- News of any key ends the long pause of a node that has seen no use of requests.
  perform pg_notify('perdure_requests', repeat('0', 32));
end
$$;

-- Returns whether there was such a grant. With its last grant, a role loses the functions too.
create function perdure.revoke_namespace(role_name text, namespace text default 'default') returns boolean
language plpgsql set search_path = pg_catalog, pg_temp
as $$
declare
  revoked_namespace_id uuid := perdure.find_namespace(namespace);
  was_granted boolean;
begin
  delete from perdure.namespace_grants g
  where g.namespace_id = revoked_namespace_id and g.role_name = revoke_namespace.role_name;
  was_granted := found;
  if not exists (select from perdure.namespace_grants g where g.role_name = revoke_namespace.role_name)
    -- The owner must keep its own schema.
    and exists (select from pg_roles where rolname::text = role_name and oid <> (
      select relowner from pg_class where oid = 'perdure.requests'::regclass))
  then
    perform perdure.set_function_access(role_name, false);
  end if;
  return was_granted;
end
$$;

-- What the server calls. They are functions so that their plans are kept, and suit a table of any size.

-- The first pending requests of each workflow. Those past its share of bytes come without their bodies.
create function perdure.read_requests(keys uuid[], max_bytes integer[], max_count integer) returns table (
  asked bigint, id uuid, ordinal bigint, namespace_id uuid, workflow_id bytea, kind text, bytes integer, body text
)
language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off set enable_bitmapscan = off set jit = off
as $$
begin
  return query
  select u.n, p.id, p.ordinal, p.namespace_id, p.workflow_id, p.kind, octet_length(p.body),
    case when p.total_bytes <= u.most then p.body end
  from unnest(keys, max_bytes) with ordinality as u (key, most, n)
  cross join lateral (
    select r.*, sum(octet_length(r.body)) over (order by r.ordinal rows unbounded preceding) as total_bytes
    from perdure.requests r where r.workflow_key = u.key and r.state = 'Pending' order by r.ordinal limit max_count
  ) p;
end
$$;

-- Records outcomes, and returns the ids of the requests that had none yet.
create function perdure.settle_requests(
  ids uuid[], run_ids uuid[], starts integer[], error_codes text[], error_messages bytea[]
) returns table (settled_id uuid)
language plpgsql
set plan_cache_mode = force_generic_plan
set enable_seqscan = off set enable_hashjoin = off set enable_mergejoin = off set jit = off
as $$
begin
  return query
  update perdure.requests r
  set state = case when u.error_code is null then 'Applied' else 'Refused' end,
    body = case when u.error_code is not null then r.body end,
    run_id = u.run_id, started = u.started = 1, error_code = u.error_code, error_message = u.error_message,
    settled_at = now(),
    expires_at = now() + case when u.error_code is null then interval '24 hours' else interval '168 hours' end
  from unnest(ids, run_ids, starts, error_codes, error_messages) as u (id, run_id, started, error_code, error_message)
  -- Not by state, which could lead the plan through every pending request.
  where r.id = u.id and r.settled_at is null
  returning r.id;
end
$$;
