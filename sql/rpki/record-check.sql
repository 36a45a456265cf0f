-- The source is as it was, which confirms the stored data unless something else is held.
update ribtrail_store.rpki_feed
set checked_at = clock_timestamp(), confirmed_at = case when state = 'ok' then clock_timestamp() else confirmed_at end
