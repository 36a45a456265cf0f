import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { Database } from '../../database/database.js';
import { expandedQueries, searchingFor } from '../../grafana/source/expand.js';
import { query } from '../harness/database.js';
import { spawnRibtrail } from '../harness/ribtrail.js';
import { createCertificates } from '../harness/services/certificates.js';
import { describeNeeding, scratchFolder } from '../harness/suites.js';
import { dataSources, loadCompose, makeSecrets, relocate, TLS_OVERRIDE, urlOf } from './compose.js';
import { POSTGRES, startPostgres } from './postgres.js';

describeNeeding([POSTGRES], "the stack's database, with TLS", () => {
  let postgres, secrets, owner, consoleRole, reader, openbmpReader;

  beforeAll(async () => {
    secrets = await makeSecrets();
    const { services } = loadCompose(secrets, TLS_OVERRIDE);
    const folder = scratchFolder();
    const { ca, server } = await createCertificates(folder);
    writeFileSync(join(folder, 'ca.pem'), ca);
    postgres = await startPostgres(services.postgres, server);
    const places = { 'postgres:5432': `localhost:${postgres.port}`, '/etc/ribtrail-ca.pem': join(folder, 'ca.pem') };
    const local = relocate(services, places);
    owner = local.consumer.environment.DATABASE_URL;
    consoleRole = local.console.environment.DATABASE_URL;
    [reader, openbmpReader] = dataSources(local.grafana.environment).slice(0, 2).map(urlOf);
    const migrate = await spawnRibtrail('migrate', { DATABASE_URL: owner });
    expect(await migrate.exited, migrate.output).toBe(0);
  });
  afterAll(() => postgres?.stop());

  const relations = (schemas) =>
    query(
      owner,
      `select format('%s.%I', relnamespace::regnamespace, relname) as name from pg_class
      where relkind in ('r', 'p', 'v') and not relispartition and relnamespace::regnamespace::text = any ($1)`,
      [schemas],
    );

  it('admits nobody without TLS, a wrong password, the superuser, or anyone to another database', async () => {
    const superuser = owner.replace(/openbmp:\w+/, `postgres:${secrets.SUPERUSER_PASSWORD}`);
    for (const url of [owner.split('?')[0], superuser, owner.replace('/openbmp?', '/postgres?')]) {
      await expect(query(url, 'select')).rejects.toThrow('no pg_hba.conf entry');
    }
    await expect(query(owner.replace(secrets.OWNER_PASSWORD, secrets.READER_PASSWORD), 'select')).rejects.toThrow(
      'password authentication failed',
    );
  });

  it('keeps SCRAM passwords, and only one role with powers', async () => {
    const sql = `select rolname, rolsuper or rolcreaterole or rolcreatedb or rolreplication, left(rolpassword, 13)
      from pg_authid where rolcanlogin and rolname <> 'postgres' order by 1`;
    expect((await postgres.exec('psql', '-AtU', 'postgres', '-c', sql)).stdout.trim().split('\n')).toEqual(
      ['openbmp', 'openbmp_reader', 'ribtrail_console', 'ribtrail_reader'].map((role) => `${role}|f|SCRAM-SHA-256`),
    );
  });

  it('gives both data sources a statement timeout and their own search path', async () => {
    const sql = `select current_setting('statement_timeout') as timeout, current_setting('search_path') as path`;
    expect(await query(reader, sql)).toEqual([{ timeout: '30s', path: 'ribtrail, public' }]);
    expect(await query(openbmpReader, sql)).toEqual([{ timeout: '30s', path: 'openbmp, ribtrail, public' }]);
  });

  it('lets readers read every view and table, and call every public function', async () => {
    const views = await relations(['ribtrail', 'openbmp', 'ribtrail_store']);
    const functions = await query(
      owner,
      `select format('%s(%s)', format('%s.%I', pronamespace::regnamespace, proname),
         (select string_agg(format('%L::%s', case type::regtype::text
            when 'timestamp with time zone' then now()::text when 'inet' then '192.0.2.0/24' when 'bigint' then '1'
            when 'text' then 'prefix' end, type::regtype), ', ') from unnest(proargtypes) type)) as name
       from pg_proc where pronamespace::regnamespace::text in ('ribtrail', 'openbmp') and prokind = 'f'`,
    );
    expect(Math.min(views.length, functions.length)).toBeGreaterThan(15);
    // A function may refuse these made-up arguments, but never the caller.
    const call = ({ name }) =>
      `do $$ begin perform * from ${name}; exception when raise_exception or invalid_parameter_value then end $$`;
    const reads = [...views.map(({ name }) => `select * from ${name} limit 1`), ...functions.map(call)].join(';');
    for (const url of [reader, openbmpReader, consoleRole]) await query(url, reads);
  });

  it('lets them read what a later migration adds', async () => {
    await query(
      owner,
      `create table ribtrail_store.later as select 7 as n; create schema later;
       create function later.n() returns int language sql return (select n from ribtrail_store.later);
       create view later.shown as select later.n()`,
    );
    expect(await query(reader, 'select * from later.shown')).toEqual([{ n: 7 }]);
  });

  it('lets readers write nothing, and the console only silences', async () => {
    const writable = `select oid::regclass::text as name from pg_class
      where oid <> 'pg_settings'::regclass and case when relkind = 'S' then has_sequence_privilege(oid, 'usage, update')
        else has_table_privilege(oid, 'insert, update, delete, truncate, trigger') end
      union all select nspname from pg_namespace where has_schema_privilege(oid, 'create')
      union all select proname from pg_proc where prosecdef and has_function_privilege(oid, 'execute')`;
    expect(await query(reader, writable)).toEqual([]);
    expect(await query(openbmpReader, writable)).toEqual([]);
    expect(await query(consoleRole, writable)).toEqual([{ name: 'ribtrail_store.silence' }]);
  });

  it.each([
    'delete from ribtrail_store.route',
    'create temporary table mine ()',
    'create schema mine',
    'select lo_create(0)',
    'select pg_advisory_lock(1)',
    'select from pg_authid',
  ])('refuses a reader "%s", even in a read-write transaction', async (sql) => {
    await expect(query(reader, `begin read write; ${sql}`)).rejects.toThrow('permission denied');
  });

  it('has dashboards that work while it is empty', async () => {
    const database = new Database(reader);
    onTestFinished(() => database.close());
    for (const { dashboard, panel, sql } of [...expandedQueries(), ...expandedQueries(searchingFor('10.0.0.0/8', 1))]) {
      await expect(database.query(sql), `${dashboard}: ${panel}`).resolves.toBeInstanceOf(Array);
    }
  });

  it('mends grants and takes back superuser rights when the roles are set up again', async () => {
    const damage = 'revoke all on ribtrail.routes from ribtrail_reader; alter role openbmp superuser';
    await postgres.exec('psql', '-U', 'postgres', '-d', 'openbmp', '-c', damage);
    await expect(query(reader, 'select from routes')).rejects.toThrow('permission denied');
    await postgres.exec('psql', '-U', 'postgres', '-f', '/etc/ribtrail-postgres/roles.sql');
    expect(await query(reader, 'select from routes')).toEqual([]);
    expect(await query(owner, 'show is_superuser')).toEqual([{ is_superuser: 'off' }]);
  });
});
