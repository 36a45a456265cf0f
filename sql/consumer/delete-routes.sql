delete from ribtrail_store.route_SHARD where ctid = any ($1::tid[])
