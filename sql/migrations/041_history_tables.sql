-- Ordered by prefix, a prefix's history is found without unpacking the other batches.
select ribtrail_store.keep_history('route_change', '', 'prefix, table_id, time');
select ribtrail_store.keep_history('peer_event', '', 'peer_id, time');
select ribtrail_store.keep_history('statistic', 'peer_id', 'type, family, time');
