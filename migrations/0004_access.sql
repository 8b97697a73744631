create table perdure.api_keys (
  id text primary key,
  -- SHA-256 of the key. A key has 256 random bits, so a slow hash would add nothing.
  hash bytea not null unique,
  name text not null,
  -- Such as 'billing:worker'.
  permissions text[] not null,
  created_at timestamptz not null default now(),
  expires_at timestamptz,
  revoked_at timestamptz
);

-- Text here is for reading, so it is cut to 1,000 characters and has NUL replaced.
create table perdure.audit_log (
  id bigint generated always as identity primary key,
  at timestamptz not null default now(),
  principal text not null,
  address text not null,
  action text not null,
  namespace text not null,
  target text not null,
  -- Null from before the call runs until it has ended.
  outcome text
);
