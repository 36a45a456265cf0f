-- Empty indexes take a few pages.
select part
from ribtrail_store.history_part
where pg_relation_size(to_regclass(part)) = 0 and pg_indexes_size(to_regclass(part)) > 128 * 1024
