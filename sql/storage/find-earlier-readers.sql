-- Sessions whose snapshot may be older than the horizon's last move. Autovacuum has no user.
select pid
from pg_stat_activity, ribtrail_store.horizon
where horizon.name = 'history' and datname = current_database() and usesysid is not null and pid <> pg_backend_pid()
  and age(backend_xmin) >= age(horizon.xmin)
