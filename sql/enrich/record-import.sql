insert into ribtrail_store.enrichment_import (job, versions, counts) values ($1, $2, $3)
on conflict (job) do update set versions = excluded.versions, counts = excluded.counts
