// Our services with the commands, variables and health checks of docker-compose.yml, and the dashboards on their data.
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { packagePath } from '../../common/package-root.js';
import { Database } from '../../database/database.js';
import { BOARDS } from '../../grafana/source/dashboards/index.js';
import { expandedQueries, searchingFor } from '../../grafana/source/expand.js';
import { EMPTY, hex } from '../../protocol/encode/bytes.js';
import { routeMonitoring } from '../../protocol/encode/index.js';
import { rawUpdate } from '../../protocol/encode/update.js';
import { dump, PEER } from '../cli/router.js';
import { freshKafkaOptions, KAFKA } from '../harness/kafka.js';
import { freePort } from '../harness/ports.js';
import { run } from '../harness/processes.js';
import { spawnRibtrail } from '../harness/ribtrail.js';
import { describeNeeding, scratchFolder } from '../harness/suites.js';
import { dataSources, installed, loadCompose, makeSecrets, read, relocate, urlOf } from './compose.js';
import { BIN, POSTGRES, startPostgres } from './postgres.js';

const HIJACKED = '198.51.100.0/24';
const CUSTOMER_AS = 64510;
const NULL_ON_A_YOUNG_DATABASE = ['Growth a day', 'Compression ratio'];

describeNeeding([KAFKA, POSTGRES, installed('curl', 'curl')], 'the Compose stack', () => {
  const running = {};
  const volume = scratchFolder();
  let secrets, services, kafka, postgres, places, reader;

  async function start(name) {
    const http = `127.0.0.1:${await freePort()}`;
    const own = { '0.0.0.0:8080': http, '127.0.0.1:8080': http, '[::]:5000': `127.0.0.1:${await freePort()}` };
    const { command, environment, healthcheck, volumes } = relocate(services[name], { ...places, ...own });
    const role = await spawnRibtrail(command, {
      // The broker is shared with other tests.
      ...{ KAFKA_TOPIC_PREFIX: kafka.topicPrefix, KAFKA_GROUP: kafka.group },
      // What the image gives. A container without the volume can write nowhere.
      ...{ NODE_ENV: 'production', PATH: `${BIN}:${process.env.PATH}` },
      RIBTRAIL_DATA_DIR: volumes.includes('backups:/var/lib/ribtrail') ? volume : '/dev/null/data',
      ...environment,
    });
    const [, program, ...args] = healthcheck.test;
    await role.ready();
    await run(program, args);
    running[name] = role;
  }

  /** As `docker compose exec scheduler ribtrail` would. */
  async function tool(...args) {
    const process = await spawnRibtrail(args, running.scheduler.env);
    expect(await process.exited, process.output).toBe(0);
  }

  beforeAll(async () => {
    secrets = await makeSecrets();
    services = loadCompose(secrets).services;
    [kafka, postgres] = await Promise.all([freshKafkaOptions(), startPostgres(services.postgres)]);
    places = { 'postgres:5432': `127.0.0.1:${postgres.port}`, 'kafka:9092': kafka.brokers[0] };
    reader = new Database(urlOf(dataSources(relocate(services.grafana.environment, places))[0]));
    await Promise.all(['collector', 'consumer'].map(start));
    await Promise.all(['scheduler', 'console'].map(start));
  }, 300_000);

  afterAll(async () => {
    await Promise.all(Object.values(running).map((role) => role.kill()));
    await reader?.close();
    await postgres?.stop();
  });

  const api = (path, init = {}) =>
    running.console.get(`/api/v1${path}`, {
      ...init,
      headers: { authorization: `Bearer ${secrets.CONSOLE_TOKEN}`, 'content-type': 'application/json' },
    });
  const routes = async () => (await (await api(`/routes?router=o'brien`)).json()).routes;

  it("carries a router's routes to the console, which wants the token", { timeout: 120_000 }, async () => {
    await running.collector.send(dump(3, `o'brien`));
    await expect.poll(routes, { timeout: 90_000 }).toHaveLength(3);
    expect((await running.console.get('/api/v1/routes', { headers: { 'Remote-User': 'admin' } })).status).toBe(401);
  });

  it("gives the console's role the rights that its API needs", async () => {
    const silence = { matchers: { router: 'gone' }, duration: '1h' };
    const made = await api('/silences', { method: 'POST', body: JSON.stringify(silence) });
    expect(made.ok, await made.text()).toBe(true);
    const { paths } = await (await api('/openapi.json')).json();
    const readable = Object.keys(paths).filter((path) => paths[path].get && !/\{|stream/.test(path));
    expect(readable.length).toBeGreaterThan(10);
    for (const path of readable) {
      const answer = await api(path.replace('/api/v1', ''));
      // 400 asks for a parameter.
      expect([200, 400], `${path}: ${await answer.text()}`).toContain(answer.status);
    }
  });

  it('runs its jobs without a superuser, and backs up to its volume', async () => {
    await tool('jobs', 'run', 'backup');
    expect(readdirSync(join(volume, 'backups'))).toHaveLength(1);
    expect(await reader.query('select name, error from jobs where error is not null')).toEqual([]);
  });

  describe("the dashboards, read by Grafana's role", () => {
    const choices = searchingFor(HIJACKED, CUSTOMER_AS);
    const nameOf = ({ dashboard, panel }) => `${dashboard}: ${panel}`;
    const ask = (one) => reader.query(one.sql).catch((error) => expect.fail(`${nameOf(one)}: ${error.message}`));

    function withEachVariable(change) {
      const changed = BOARDS.map(({ name, variables = [] }) => {
        const values = variables.map((one) => [one.name, change(choices[name]?.[one.name] ?? one.current.value)]);
        return [name, Object.fromEntries(values)];
      });
      return Object.fromEntries(changed);
    }

    /** Asks until each query has shown a value: the demo's incidents come one after another. */
    async function expectRows(chosen) {
      const empty = new Set(expandedQueries(chosen).map(nameOf));
      async function stillEmpty() {
        // The routes at the start of a range need one that starts after the demo did.
        const justNow = new Date(Date.now() - 1000);
        const atStart = expandedQueries(chosen, justNow).filter(({ panel }) => panel.includes('start of the range'));
        for (const one of [...expandedQueries(chosen), ...atStart]) {
          if (!empty.has(nameOf(one))) continue;
          const shown = (value) => value !== null || NULL_ON_A_YOUNG_DATABASE.includes(one.panel);
          if ((await ask(one)).some((row) => Object.values(row).some(shown))) empty.delete(nameOf(one));
        }
        return [...empty];
      }
      await expect.poll(stillEmpty, { timeout: 200_000, interval: 1000 }).toEqual([]);
    }

    beforeAll(async () => {
      // As the manual says, the demo takes the scheduler's place.
      expect(await running.scheduler.stop()).toBe(0);
      await start('demo');
      // What the demo does not bring about, or only after minutes.
      await running.collector.send(Buffer.from('GET / HTTP/1.0\r\n\r\n'));
      const undecodable = routeMonitoring(PEER, rawUpdate(EMPTY, EMPTY, hex('21 c000020100')));
      await running.collector.send(Buffer.concat([dump(1, 'broken'), undecodable]));
      await running.consumer.sql(`
        insert into ribtrail_store.set_aside_batch (reason, bytes) values ('test', '');
        insert into ribtrail_store.as_name (asn, source, name) values (${CUSTOMER_AS}, 'test', 'Customer');
        insert into ribtrail_store.irr_route (prefix, origin_as, source) values ('${HIJACKED}', ${CUSTOMER_AS}, 'test');
        insert into ribtrail_store.notification (receiver, rule, severity, alerts, reminder, created_at, next_attempt_at, delivered_at)
        values ('webhook', 'peer-down', 'critical', '[]', false, now(), now(), now())`);
    });

    it('show rows in every panel, also with a quote in each variable', { timeout: 240_000 }, async () => {
      await Promise.all([expectRows(choices), expectRows(withEachVariable((value) => `${value}'`))]);
    });

    it.each([`x'); select 1/0 --`, '\\', '"', '999.1.1.1/99', 'AS99999999999999999999'])(
      'take %s as text',
      async (text) => {
        for (const one of expandedQueries(withEachVariable(() => text))) {
          const rows = await ask(one);
          if (one.dashboard === 'prefix-history')
            expect(
              rows.filter(({ __value }) => !__value),
              nameOf(one),
            ).toEqual([]);
        }
      },
    );

    const rowsOf = (name, chosen) => reader.query(expandedQueries(chosen).find((one) => nameOf(one) === name).sql);

    it('narrow down to the router and peer that a selector offers', async () => {
      const option = async (name, text, chosen) =>
        (await rowsOf(name, chosen)).find(({ __text }) => __text.includes(text)).__value;
      const router = await option('peers: variable router', 'edge1.ams');
      const peer = await option('peers: variable peer', 'AS64501', { peers: { router } });
      expect(await rowsOf('peers: Peers', { peers: { router, peer } })).toMatchObject([
        { router: 'edge1.ams', peer_as: '64501' },
      ]);
      const busiest = await rowsOf('churn: Peers', { churn: { router, peer } });
      expect(busiest.map(({ peer_id }) => String(peer_id))).toEqual([peer]);
    });

    it('put name, IRR status and verdict beside a route', async () => {
      expect(
        await rowsOf('looking-glass: Longest match in each table', searchingFor('198.51.100.9', 0)),
      ).toContainEqual(
        expect.objectContaining({
          prefix: HIJACKED,
          origin_name: expect.any(String),
          irr: 'registered',
          rpki: 'valid',
        }),
      );
    });

    it('show the hijack in the history of its prefix, however that is typed', async () => {
      const origins = await rowsOf('prefix-history: Origins that announced it', searchingFor(' 198.51.100.77/24 ', 0));
      expect(origins.map(({ origin_as }) => Number(origin_as))).toEqual([CUSTOMER_AS, 64511]);
    });

    it.each(['looking-glass: AS paths', 'link-state: Topology'])(
      'give %s a node for both ends of each edge',
      async (name) => {
        const [nodes, edges] = expandedQueries(choices).filter((one) => nameOf(one).startsWith(name));
        const [{ ids, ends }] = await reader.query(
          `select array(select id from (${nodes.sql}) n) as ids, array(select unnest(array[source, target]) from (${edges.sql}) e) as ends`,
        );
        expect(ends.length).toBeGreaterThan(0);
        expect(ids).toEqual(expect.arrayContaining(ends));
        expect(new Set(ids).size).toBe(ids.length);
      },
    );
  });

  it("answers Grafana's alert rules with labels and one number", async () => {
    await running.consumer.sql(`insert into ribtrail_store.peer_event (time, peer_id, state, state_changed, peer_as)
      select now(), peer_id, 'down', true, peer_as from ribtrail.peers, generate_series(1, 6) where router = 'o''brien'`);
    const answers = {};
    for (const { title, data, annotations } of parse(read('grafana/alerting/on/ribtrail.yml')).groups[0].rules) {
      const { rawSql } = data[0].model;
      answers[title] = await reader.query(rawSql);
      const labels = annotations.summary.match(/(?<=\.Labels\.)\w+/g);
      await reader.query(`select ${labels.map((label) => `length("${label}")`)}, value + 1 from (${rawSql}) rule`);
    }
    expect(answers['router-down']).toContainEqual(expect.objectContaining({ router: `o'brien`, value: 1 }));
    expect(answers['peer-flapping']).toContainEqual(expect.objectContaining({ router: `o'brien`, value: 6 }));
  });

  it(
    "is restored, as the manual says, from what pg-backup.sh writes with OpenBMP's defaults",
    { timeout: 240_000 },
    async () => {
      for (const name of ['demo', 'collector', 'console', 'consumer']) {
        expect(await running[name].stop(), running[name].output).toBe(0);
      }
      const folder = scratchFolder();
      // Stands in for "docker exec CONTAINER", as the server's own account.
      const account = process.getuid() === 0 ? 'setpriv --reuid nobody --regid nogroup --clear-groups' : '';
      const docker = `#!/bin/sh
      [ "$1 $2" = "exec ${services.postgres.container_name}" ] && shift 2 && cd / &&
      PATH=${BIN}:$PATH PGHOST=${postgres.folder} PGPORT=${postgres.port} exec ${account} "$@"`;
      writeFileSync(join(folder, 'docker'), docker, { mode: 0o755 });
      await run(packagePath('scripts/pg-backup.sh'), [], { env: { PATH: folder, OBMP_DATA_ROOT: folder } });
      const [file] = readdirSync(join(folder, 'backups'));
      const history = 'select count(*)::int as changes from route_history';
      const before = await reader.query(history);

      const admin = (...args) => postgres.exec('psql', '-v', 'ON_ERROR_STOP=1', '-U', 'postgres', ...args);
      const roles = ['-f', '/etc/ribtrail-postgres/roles.sql'];
      await admin(
        '-c',
        `select pg_terminate_backend(pid, 9000) from pg_stat_activity where usename = 'ribtrail_reader'`,
      );
      await admin('-c', 'alter database openbmp rename to openbmp_old');
      await admin(...roles, '-c', 'alter role openbmp superuser');
      await tool('restore', join(folder, 'backups', file));
      await admin(...roles);

      expect(await reader.query(history)).toEqual(before);
      await Promise.all(['collector', 'consumer', 'console'].map(start));
      await running.collector.send(dump(5, `o'brien`));
      await expect.poll(routes, { timeout: 90_000 }).toHaveLength(5);
    },
  );
});
