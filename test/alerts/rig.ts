import { pino } from 'pino';
import { afterAll, beforeAll } from 'vitest';
import { Engine, makeRulesDue } from '../../alerts/engine.js';
import { inspectRoutes } from '../../alerts/inspection.js';
import { RecordClock } from '../../collector/clock.js';
import { COLLECTOR_DEFAULTS } from '../../collector/options.js';
import { Tally } from '../../collector/tally.js';
import { Translator } from '../../collector/translator.js';
import { alerts } from '../../common/settings/areas/alerts.js';
import { endOfRib, initiation, peerUp, routeMonitoring } from '../../protocol/encode/index.js';
import { Rig } from '../model/rig.js';

export const MINUTE = 60_000;
export const SILENT = pino({ level: 'silent' });
export const TRANSIT = { address: '192.0.2.1', asn: 3356 };
export const post = (peer) => ({ ...peer, rib: 'adj-in-post' });

export const announce = (peer, prefixes, asPath, more = {}) =>
  routeMonitoring(peer, {
    announce: [prefixes].flat(),
    asPath,
    origin: 'igp',
    nextHop: String(prefixes).includes(':') ? '2001:db8::1' : '192.0.2.1',
    ...more,
  });
export const withdraw = (peer, prefixes) => routeMonitoring(peer, { withdraw: [prefixes].flat() });
export const loaded = (peer) => routeMonitoring(peer, endOfRib());
export const dump = (peer, ...routes) => [peerUp(peer), ...routes, loaded(peer)];
export const many = (first, count) => Array.from({ length: count }, (_, n) => `${first}.${n >> 8}.${n & 255}.0/24`);

/** BMP bytes in, through the real collector's translator and the real consumer; alerts out. */
export class AlertRig {
  rig;
  settings = { watch: [], rules: {}, rulesDir: undefined };

  /** One database for the suite, so each test has routers and prefixes of its own. */
  constructor(suite) {
    beforeAll(async () => {
      this.rig = await Rig.start(await suite.createDatabase());
    });
    afterAll(() => this.rig.stop());
  }

  get database() {
    return this.rig.database;
  }

  watch(...entries) {
    this.settings.watch = alerts.settings.watch.schema.parse(entries);
  }

  /** A BMP connection. Its collector's clock is `behindMs` behind, which a test may change. */
  connect(sysName, behindMs = 0) {
    const held = [];
    const router = {
      behindMs,
      /** Its batches stay on their way until `arrive`. */
      delayed: false,
      send(...messages) {
        translator.push(Buffer.concat(messages.flat()));
        translator.flush();
        return router;
      },
      close: (reason = 'the router closed the connection') => translator.close(reason),
      heartbeat: (listenedMs) => translator.heartbeat(listenedMs),
      arrive: () => held.splice(0).forEach((batch) => this.rig.deliver(batch)),
    };
    const translator = new Translator({ address: '127.0.0.1', port: 40_000 }, COLLECTOR_DEFAULTS, {
      clock: new RecordClock(() => (Date.now() - router.behindMs) * 1000),
      tally: new Tally(),
      open: () => (batch) => (router.delayed ? held.push(batch) : this.rig.deliver(batch)),
      warn: () => undefined,
    });
    return router.send(initiation({ sysName }));
  }

  /** Runs these rules, or all. Each round has a new engine, as after a restart. */
  async run(...names) {
    await this.rig.settled();
    await makeRulesDue(this.database);
    const engine = new Engine(this.settings, this.database, SILENT);
    return engine.runDue(({ name }) => names.length === 0 || names.includes(name));
  }

  /** Runs a rule that must work, and gives its open alerts whose summary has that text, as `state: summary`. */
  async check(rule, about = '') {
    await this.run(rule);
    const [{ error }] = await this.database.query('select error from ribtrail.alert_rules where rule = $1', [rule]);
    if (error !== null) throw new Error(`${rule}: ${error}`);
    return this.rig.lines(
      `select state || case when doubtful then '?' else '' end || ': ' || summary from ribtrail.alerts
       where rule = $1 and strpos(summary, $2) > 0 order by summary`,
      [rule, about],
    );
  }

  history(rule, about = '') {
    const query = 'select * from ribtrail.alert_history where rule = $1 and strpos(summary, $2) > 0 order by id';
    return this.database.query(query, [rule, about]);
  }

  async states(rule, about) {
    return (await this.history(rule, about)).map(({ state }) => state);
  }

  /** As if the rule's open alerts had been raised so much earlier. */
  age(rule, minutes) {
    return this.database.query(
      `update ribtrail_store.alert set since = since - $2::interval, confirmed_at = confirmed_at - $2::interval
       where rule = $1 and resolved_at is null`,
      [rule, `${minutes} minutes`],
    );
  }

  async inspect() {
    await this.rig.settled();
    await inspectRoutes(this.database, { budgetMs: Infinity, pageSize: 2 });
  }

  /** Connections then count as unheard after a minute, as they do outside the tests. */
  async withSilenceLimit(work) {
    const set = (limit) => this.database.query('update ribtrail_store.installation set silence_limit = $1', [limit]);
    await set('1 minute');
    await work().finally(() => set('10 years'));
  }
}
