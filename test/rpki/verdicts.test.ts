import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { Database } from '../../database/database.js';
import { familyOf } from '../../protocol/bgp/family.js';
import { initiation, peerUp, routeMonitoring } from '../../protocol/encode/index.js';
import { runTool } from '../cli/tool.js';
import { describeEachDatabase } from '../harness/database.js';
import { startRibtrail } from '../harness/ribtrail.js';
import { writeExport } from '../harness/rpki.js';
import { scratchFolder } from '../harness/suites.js';

const OWN = 64500;
const VRPS = [
  ['10.1.0.0/16', 20, 1, 'ripe'],
  ['10.1.16.0/20', 24, 2, 'ripe'],
  ['10.2.0.0/16', 32, 0, 'ripe'],
  ['10.2.1.0/24', 24, 1, 'ripe'],
  ['10.3.0.0/16', 24, OWN, 'ripe'],
  ['2001:db8::/32', 48, 4200000000, 'arin'],
];

/** Worked out from RFC 6811 §2, RFC 6483 §4 and RFC 7607. The peer is internal. */
const ORIGINS = [
  ['10.0.0.0/8', '1', 'not-found'],
  ['10.1.0.0/16', '9 1', 'valid'],
  ['10.1.0.0/17', '1 9', 'invalid-origin'],
  ['10.1.0.0/18', '9 {1}', 'invalid-origin'],
  ['10.1.0.0/19', '{9} 1', 'valid'],
  ['10.1.0.0/20', '1', 'valid'],
  ['10.1.0.0/21', '1', 'invalid-length'],
  ['10.1.0.0/22', '', 'invalid-origin'],
  ['10.1.16.0/24', '2', 'valid'],
  ['10.1.17.0/24', '1', 'invalid-length'],
  ['10.2.0.0/16', '9 0', 'invalid-origin'],
  ['10.2.1.0/24', '1', 'valid'],
  ['10.2.2.0/24', '1', 'invalid-origin'],
  ['10.3.0.0/16', '', 'valid'],
  ['10.3.1.0/24', '(65001 65002)', 'valid'],
  ['10.3.2.0/24', `{${OWN}}`, 'invalid-origin'],
  ['10.3.3.0/25', '', 'invalid-length'],
  ['10.4.0.0/16', '9 {1 2}', 'not-found'],
  ['2001:db8:1::/48', '4200000000', 'valid'],
  ['2001:db8:1::/49', '4200000000', 'invalid-length'],
];

const [A, B, C, D, E, F, G] = [101, 102, 103, 104, 105, 106, 107];
const ASPAS = { [A]: [C, D], [B]: [E], [C]: [F], [D]: [F, G], [G]: [0] };

const announce = (peer, prefix, asPath, more = {}) => {
  const ipv6 = String(prefix).includes(':');
  const where = { family: familyOf(ipv6 ? 2 : 1, 1), nextHop: ipv6 ? '2001:db8::1' : '192.0.2.1' };
  return routeMonitoring(peer, { announce: [prefix], asPath, origin: 'igp', ...where, ...more });
};
const role = (code) => ({ extraCapabilities: [{ code: 9, value: Buffer.of(code) }] });

describeEachDatabase('RPKI', ({ createDatabase }) => {
  const file = join(scratchFolder(), 'vrps.json');
  let ribtrail, database, tool;
  const lines = async (sql, values) =>
    (await database.query(sql, values)).map((row) =>
      Object.values(row)
        .map((value) => value ?? '-')
        .join(' '),
    );
  const now = async () => (await database.query('select clock_timestamp()::text as now'))[0].now;
  async function send(sysName, ...messages) {
    const sent = messages.filter((message) => message[5] === 0).length;
    await ribtrail.send(Buffer.concat([initiation({ sysName }), ...messages]));
    const stored = () => lines('select from ribtrail.routes where router = $1', [sysName]);
    await ribtrail.waitFor('the routes', async () => (await stored()).length === sent);
  }

  beforeAll(async () => {
    const DATABASE_URL = await createDatabase();
    database = new Database(DATABASE_URL);
    tool = (...args) => runTool(['rpki', ...args], { DATABASE_URL });
    const settings = join(file, '..', 'ribtrail.yaml');
    const yaml = `rpki:\n  source: vrps.json\n  schedule: 0 0 1 1 *\n  internet_vrfs: [64500:1]
  providers: [AS${E}]\n  route_servers: [999]\n  customers: ["2001:DB8:0::5"]\n`;
    writeFileSync(settings, yaml);
    writeExport(file, { vrps: VRPS, aspas: ASPAS });
    ribtrail = await startRibtrail('start', { DATABASE_URL, RIBTRAIL_CONFIG: settings });
    await ribtrail.waitFor('the VRPs', async () => (await lines('select from ribtrail.vrps')).length > 0);
    const peer = { address: '192.0.2.1', asn: OWN };
    await send('origins', peerUp(peer), ...ORIGINS.map(([prefix, path]) => announce(peer, prefix, path)));
  });
  afterAll(async () => {
    await ribtrail.dispose();
    await database.close();
  });

  it('gives every route its verdict, in every view', async () => {
    for (const view of ['routes', 'routes_at(now())', 'route_history']) {
      expect(await lines(`select prefix, rpki from ribtrail.${view} order by prefix`)).toEqual(
        ORIGINS.map(([prefix, , verdict]) => `${prefix} ${verdict}`),
      );
    }
    for (const lookup of ['lookup(target)', 'lookup(target, now())']) {
      const found = `select prefix, rpki from unnest($1::inet[]) target, ribtrail.${lookup} order by target`;
      expect(await lines(found, [ORIGINS.map(([prefix]) => prefix)])).toEqual(
        ORIGINS.map(([prefix, , verdict]) => `${prefix} ${verdict}`),
      );
    }
    expect(await lines("select rpki, ribtrail.rpki_reason(prefix) from ribtrail.lookup('10.1.17.1')")).toEqual([
      'invalid-length 10.1.16.0/20-24 AS2, 10.1.0.0/16-20 AS1',
    ]);
    await expect
      .poll(() =>
        lines(
          'select sum(valid) v, sum(invalid_origin) o, sum(invalid_length) l, sum(not_found) n from ribtrail.rpki_tables',
        ),
      )
      .toEqual(['8 6 4 2']);
    expect(await lines('select prefix, rpki from ribtrail.rpki_invalids order by prefix')).toEqual(
      ORIGINS.filter(([, , verdict]) => verdict.startsWith('invalid')).map(
        ([prefix, , verdict]) => `${prefix} ${verdict}`,
      ),
    );
  });

  it('shows the covering VRPs in a lookup', async () => {
    const { stdout, stderr } = await runTool(['lookup', '10.1.17.1'], { DATABASE_URL: database.url });
    expect(stdout).toContain('invalid-length');
    expect(stderr).toContain('VRPs that cover 10.1.17.0/24: 10.1.16.0/20-24 AS2, 10.1.0.0/16-20 AS1');
  });

  it('does not judge unless asked', async () => {
    for (const view of ['routes', 'routes_at(now())', 'route_history', "lookup('10.1.0.0')"]) {
      const plan = async (column) => (await lines(`explain verbose select ${column} from ribtrail.${view}`)).join();
      expect(await plan('rpki')).toContain('origin_verdict');
      expect(await plan('as_path')).not.toMatch(/origin_verdict|verify_path/);
    }
  });

  it('leaves private routes alone', async () => {
    const peer = { address: '192.0.2.1', asn: 9 };
    const vpn = { family: familyOf(1, 128) };
    await send(
      'vpn',
      announce(peer, { prefix: '10.1.0.0/16', rd: '64500:1', labels: [16] }, '9', vpn),
      announce({ ...peer, distinguisher: '64500:1' }, '10.1.0.0/16', '9'),
      announce({ ...peer, distinguisher: '64500:2' }, '10.1.0.0/16', '9'),
      announce({ ...peer, distinguisher: '64500:3', rib: 'loc-rib' }, '10.1.0.0/16', '9'),
    );
    const verdicts = "select peer_distinguisher, rpki from ribtrail.routes where router = 'vpn' order by 1";
    expect(await lines(verdicts)).toEqual(['0:0 -', '64500:1 invalid-origin', '64500:2 -', '64500:3 -']);
    const listed = "select peer_distinguisher from ribtrail.rpki_invalids where router = 'vpn'";
    await expect.poll(() => lines(listed)).toEqual(['64500:1']);
  });

  // Worked out with the ramps of draft-ietf-sidrops-aspa-verification. The neighbour is the first AS.
  it.each([
    ['customer', [F, C, A], 'valid -'],
    ['customer', [F, F, C, A, A], 'valid -'],
    ['peer', [A], 'valid -'],
    ['customer', [D, C, A], `invalid AS${D} is not a provider of AS${C}`],
    ['peer', [D, F, C, A], `unknown AS${F} has no ASPA`],
    ['rs-client', [A, D, E, B], `invalid AS${A} is not a provider of AS${D}`],
    ['customer', [F, G], `invalid AS${F} is not a provider of AS${G}`],
    ['customer', [F, `{${C}}`], 'invalid the path has an AS_SET'],
    ['provider', [E, G, D, A], 'valid -'],
    ['provider', [B, E, G, D, A], 'valid -'],
    ['provider', [E, G, F, C, A], `unknown AS${F} has no ASPA`],
    ['provider', [E, D, C, A], `unknown AS${E} has no ASPA`],
    ['provider', [E, G, D, C, A], `invalid AS${D} is not a provider of AS${C}, nor AS${D} of AS${G}`],
  ])('verifies a path from a %s: %j', async (role, path, verdict) => {
    expect(await lines('select * from ribtrail.verify_path($1, $2, $3)', [path.join(' '), path[0], role])).toEqual([
      verdict,
    ]);
  });

  it('takes the role from the settings, or else from either OPEN', async () => {
    const sessions = [
      [{ asn: E }, { received: role(3) }, [E, G, D, A], 'valid'],
      [{ asn: E, address: '2001:db8::5' }, {}, [E, G, D, A], 'invalid'],
      [{ asn: B }, { received: role(0) }, [B, E, G, D, A], 'valid'],
      [{ asn: B }, { sent: role(0) }, [B, E, G, D, A], 'invalid'],
      [{ asn: B }, {}, [B, E, G, D, A], '-'],
      [{ asn: 999 }, {}, [C, A], 'valid'],
      [{ asn: F }, { received: role(4) }, [C, A], 'invalid'],
      [{ asn: F, rib: 'adj-out-post' }, { received: role(4) }, [OWN, C, A], '-'],
    ];
    const messages = sessions.flatMap(([given, opens, path], index) => {
      const peer = { address: `192.0.2.${index + 1}`, ...given };
      return [peerUp(peer, opens), announce(peer, `11.${index}.0.0/16`, path)];
    });
    await send('roles', ...messages);
    expect(await lines("select aspa from ribtrail.routes where router = 'roles' order by prefix")).toEqual(
      sessions.map((session) => session[3]),
    );
  });

  it('follows the VRPs, holds a doubtful feed until it is accepted, and remembers the past', async () => {
    const verdictIn = (view) => lines(`select rpki from ribtrail.${view} where prefix = '10.1.0.0/21'`);
    const feed = () => lines('select state, vrps, held_vrps from ribtrail.rpki_feed');
    const before = await now();
    const vrps = [['10.1.0.0/16', 21, 1, 'ripe'], ...VRPS.slice(1)];
    writeExport(file, { vrps });
    expect((await tool('refresh')).stdout).toContain('1 VRPs added, 1 removed, 5 ASPAs changed');
    expect(await verdictIn('routes')).toEqual(['valid']);
    expect(await verdictIn(`routes_at('${before}')`)).toEqual(['invalid-length']);
    expect(await verdictIn('route_history')).toEqual(['invalid-length']);
    const paths = (view) => lines(`select count(aspa) from ribtrail.${view}`);
    expect([await paths('routes'), await paths(`routes_at('${before}')`)]).toEqual([['0'], ['6']]);

    writeFileSync(file, readFileSync(file).subarray(0, 200));
    expect(await tool('refresh')).toMatchObject({ code: 1, stderr: expect.stringContaining('cut short') });
    expect(await feed()).toEqual(['failing 6 -']);
    writeExport(file, { vrps: vrps.slice(0, -1) });
    expect(await tool('refresh')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('lost the trust anchor "arin"'),
    });
    expect(JSON.parse((await tool('status', '--json')).stdout)).toMatchObject({ state: 'held', vrps: 6 });
    expect((await tool('accept')).stdout).toContain('0 VRPs added, 1 removed');
    expect(await feed()).toEqual(['ok 5 -']);

    const judged = await now();
    expect((await tool('clear')).code).toBe(0);
    expect([await verdictIn('routes'), await verdictIn(`routes_at('${judged}')`)]).toEqual([['-'], ['valid']]);
  }, 180_000);
});
