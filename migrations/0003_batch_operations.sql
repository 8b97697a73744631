create table perdure.batch_operations (
  namespace_id uuid not null,
  -- A hash of the job id.
  job_key uuid not null,
  version integer not null,
  start_ms bigint not null,
  close_ms bigint,
  -- The StartBatchOperationRequest, and its BatchProgress.
  request bytea not null,
  progress bytea not null,
  primary key (namespace_id, job_key)
);
create index batch_operations_by_start on perdure.batch_operations (namespace_id, start_ms, job_key);
create index running_batch_operations on perdure.batch_operations (start_ms) where close_ms is null;
