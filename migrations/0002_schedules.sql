create table perdure.schedules (
  -- A hash of the namespace id and the schedule id.
  schedule_key uuid primary key,
  namespace_id uuid not null,
  -- New with every write, so that a row which was deleted and made again cannot pass for the one that was read.
  version uuid not null,
  create_ms bigint not null,
  -- Null while only a request can give the schedule something to do.
  wake_at_ms bigint,
  -- The ScheduleRecord, and a copy of it without the payloads and queues that lists do not show.
  record bytea not null,
  listing bytea not null
);
create index schedules_by_creation on perdure.schedules (namespace_id, create_ms, schedule_key);
create index schedules_to_wake on perdure.schedules (wake_at_ms) where wake_at_ms is not null;
