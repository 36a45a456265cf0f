-- What the migrator itself needs, so it comes before the first migration and never changes.

create schema ribtrail_store;

create table ribtrail_store.migration (
  version int primary key,
  name text not null,
  applied_at timestamptz not null default now()
);

create table ribtrail_store.installation (
  single boolean primary key default true check (single),
  storage text not null check (storage in ('timescale', 'plain')),
  storage_reason text not null,
  -- How long a connection may go unheard before its tables read as stale. Consumers set it when they start.
  silence_limit interval not null default '1 minute'
);
