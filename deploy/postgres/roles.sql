-- The database and its roles. Run it with psql 15 or newer as a superuser, with the three passwords below in the
-- environment. Running it again changes the passwords and mends the grants.
\set ON_ERROR_STOP on
\set owner_password ''
\set reader_password ''
\set console_password ''
\getenv owner_password OWNER_PASSWORD
\getenv reader_password READER_PASSWORD
\getenv console_password CONSOLE_DATABASE_PASSWORD

select '' in (:'owner_password', :'reader_password', :'console_password') as secret_missing \gset
\if :secret_missing
  do $$ begin raise 'Set OWNER_PASSWORD, READER_PASSWORD and CONSOLE_DATABASE_PASSWORD for psql.'; end $$;
\endif

set password_encryption = 'scram-sha-256';

select format('create role %I', name)
from unnest(array['openbmp', 'ribtrail_reader', 'openbmp_reader', 'ribtrail_console']) name
where to_regrole(name) is null \gexec

alter role openbmp login nosuperuser password :'owner_password';
alter role ribtrail_reader login connection limit 30 password :'reader_password';
alter role openbmp_reader login connection limit 30 password :'reader_password';
alter role ribtrail_console login connection limit 30 password :'console_password';
grant ribtrail_reader to openbmp_reader, ribtrail_console;

-- A role's settings are not inherited.
select format('alter role %I set %s', name, setting)
from unnest(array['ribtrail_reader', 'openbmp_reader']) name,
  unnest(array[
    'default_transaction_read_only = on',
    'statement_timeout = ''30s''',
    'idle_in_transaction_session_timeout = ''1min''',
    'temp_file_limit = ''2GB''',
    'timezone = ''UTC''',
    'jit = off'
  ]) setting \gexec
alter role ribtrail_reader set search_path = ribtrail, public;
alter role openbmp_reader set search_path = openbmp, ribtrail, public;

select 'create database openbmp owner openbmp template template0 encoding ''UTF8'''
where not exists (select from pg_database where datname = 'openbmp') \gexec
revoke all on database openbmp from public;
grant connect on database openbmp to ribtrail_reader;

\connect openbmp

select 'create extension if not exists timescaledb'
where current_setting('shared_preload_libraries') ~ 'timescaledb' \gexec

-- The public functions run with their caller's rights, so readers need the tables behind the views too.
-- Not pg_read_all_data, which includes the password hashes.
alter default privileges for role openbmp grant usage on schemas to ribtrail_reader;
alter default privileges for role openbmp grant select on tables to ribtrail_reader;
select format('grant usage on schema %I to ribtrail_reader', nspname),
  format('grant select on all tables in schema %I to ribtrail_reader', nspname)
from pg_namespace where nspowner = 'openbmp'::regrole \gexec

-- On a new database, the migration that follows the table's does this.
select 'grant insert, update on ribtrail_store.silence to ribtrail_console'
where to_regclass('ribtrail_store.silence') is not null \gexec

-- A session can turn its read-only default off. These functions would then let it write, or hold up the writers.
select format('revoke execute on routine %s from public', oid::regprocedure),
  format('grant execute on routine %s to openbmp', oid::regprocedure)
from pg_proc
where proname ~ '^(lo_creat|lo_create|lo_from_bytea|pg_logical_emit_message|add_job|pg_(try_)?advisory_.*)$' \gexec
