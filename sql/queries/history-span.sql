-- A collector's clock may be a little ahead of the database's.
select ribtrail.history_start() as start, greatest(now(), max(last_at)) as "end", ribtrail_store.require_history($1)
from ribtrail_store.router
