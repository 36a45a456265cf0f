-- What decides whether a dump fits here. $1 is its version of TimescaleDB, $2 the role that owned its tables.
select
  coalesce(current_setting('timescaledb.disable_load', true) = 'off', false) and exists (
    select from pg_available_extension_versions where name = 'timescaledb' and version = $1
  ) as "hasVersion",
  (select extversion from pg_extension where extname = 'timescaledb') as "installedVersion",
  exists (select from pg_roles where rolname = $2) as "hasOwner",
  (select rolsuper from pg_roles where rolname = current_user) as superuser
