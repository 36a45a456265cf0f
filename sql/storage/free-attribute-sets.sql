delete from ribtrail_store.attribute_set stored
where id = any ($1::bigint[]) and not exists (select from ribtrail_store.reused_attribute_set where id = stored.id)
