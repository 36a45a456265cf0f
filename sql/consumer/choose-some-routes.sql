select ctid from ribtrail_store.route_SHARD where table_id = $1 order by prefix, path limit $4
