insert into ribtrail_store.set_aside_batch (router_id, reason, log, partition, log_offset, bytes)
values ($1, $2, $3, $4, $5, $6)
on conflict do nothing
