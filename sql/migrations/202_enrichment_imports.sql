-- Each job's last good import: the versions of its sources, and the counts that the next one is held against.
create table ribtrail_store.enrichment_import (
  job text primary key,
  versions jsonb not null,
  counts jsonb not null
);
