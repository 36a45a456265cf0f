import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { packagePath } from '../../common/package-root.js';
import { endOfRib, initiation, peerDown, peerUp, routeMonitoring } from '../../protocol/encode/index.js';
import { runTool } from '../cli/tool.js';
import { BGPDUMP, bgpdump } from '../harness/bgpdump.js';
import { useDatabases } from '../harness/database.js';
import { run } from '../harness/processes.js';
import { startRibtrail } from '../harness/ribtrail.js';
import { describeNeeding, scratchFolder, useService } from '../harness/suites.js';

const MRT = packagePath('..', 'shared', 'corpus', 'mrt');
const CORPUS = { name: 'corpus', obstacle: existsSync(MRT) ? undefined : 'Put the samples in ../shared/corpus.' };

const peer = { address: '192.0.2.9', asn: 64509 };
const announce = (routes, asPath) =>
  routeMonitoring(peer, { announce: routes, origin: 'igp', asPath, nextHop: peer.address });
const vpn = (pathId) => ({ prefix: '203.0.113.0/24', rd: '64500:1', pathId, labels: [16 + pathId] });

describe('the tools on past moments', () => {
  const databases = useDatabases('plain');
  let ribtrail, env, loaded, changed;
  const tool = (...args) => runTool(args, env);

  async function exported(...args) {
    const command = [(await useService('build')).main, 'routes', '--format', 'mrt', ...args];
    return (await run(process.execPath, command, { env, encoding: 'buffer', maxBuffer: Infinity })).stdout;
  }

  async function replay(file, router) {
    const to = `127.0.0.1:${ribtrail.bmpPort}`;
    expect(await tool('replay', file, '--to', to)).toMatchObject({ code: 0 });
    const closed = "select from ribtrail.routers where router = $1 and state = 'down'";
    await ribtrail.waitFor('the replay', async () => (await ribtrail.sql(closed, [router])).length > 0);
  }

  beforeAll(async () => {
    env = { DATABASE_URL: await databases.createDatabase() };
    ribtrail = await startRibtrail('start', env);
    const messages = [
      ...[initiation({ sysName: 'edge1' }), peerUp(peer, { families: [0x101, 0x180], addPath: [0x180] })],
      ...[announce([vpn(1), vpn(2)], [64509]), announce(['10.0.0.0/8', '10.1.0.0/16'], [64509])],
      ...[routeMonitoring(peer, endOfRib()), announce(['10.1.0.0/16'], [64509, 64666]), peerDown(peer)],
    ];
    (await ribtrail.connect()).write(Buffer.concat(messages));
    const ended = () => ribtrail.sql("select from ribtrail.peers where state = 'down'");
    await ribtrail.waitFor('the Peer Down', async () => (await ended()).length > 0);
    [{ loaded, changed }] = await ribtrail.sql(
      "select previous_since::text as loaded, time::text as changed from ribtrail.route_history where change = 'update'",
    );
  });

  it('lookup says when it looked, and what was not live then', async () => {
    const { stdout, stderr } = await tool('lookup', '10.1.2.3', '--at', loaded, '--json');
    expect(JSON.parse(stdout)).toMatchObject([{ prefix: '10.1.0.0/16', as_path: '64509', table_state: 'loading' }]);
    expect(stderr).toMatch(/^At 20\S+Z \(UTC\)\.\nWarning: .* 2 loading/);
  });

  it('history lists what happened to an address, from the oldest moment on', async () => {
    const { stdout, stderr } = await tool('history', '10.1.2.3', '--from', '1w ago');
    const changes = stdout.split('\n').slice(1, -1);
    expect(changes.map((line) => line.split(/ +/)[1]).join(' ')).toBe('announce announce update peer-down peer-down');
    expect(changes[2]).toMatch(/64509 64666 +as_path 64509$/);
    expect(stderr).toMatch(/^The oldest moment available is 20/);
  });

  it('diff lists what differs, and names the oldest moment for an earlier one', async () => {
    const { stdout } = await tool('diff', '--from', loaded, '--to', changed, '--json');
    expect(JSON.parse(stdout)).toMatchObject([{ change: 'changed', origin_as: 64666, previous_origin_as: 64509 }]);
    expect(await tool('lookup', '10.1.2.3', '--at', '1w ago', '--json')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^\[\s*\]/),
      stderr: expect.stringMatching(/^The oldest moment available is 20/),
    });
    await ribtrail.waitFor(
      'retention',
      async () => (await ribtrail.sql("select from ribtrail_store.horizon where name = 'history'")).length > 0,
    );
    expect(await tool('diff', '--from', '2001-01-01')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^ribtrail: .* The oldest moment available is 20.*\n$/),
    });
  });

  describeNeeding([BGPDUMP], 'MRT', () => {
    it('holds a table that has since ended, and its VPN routes survive a replay', async () => {
      const file = join(scratchFolder(), 'copy');
      writeFileSync(file, await exported('--router', 'edge1', '--at', loaded));
      expect(bgpdump(file).map((line) => line.split('|').slice(3, 7).join(' '))).toEqual([
        '192.0.2.9 64509 10.0.0.0/8 64509',
        '192.0.2.9 64509 10.1.0.0/16 64509',
      ]);
      await replay(file, 'copy');
      expect(await ribtrail.sql('select rd, path_id::int, labels from ribtrail.routes where rd is not null')).toEqual([
        { rd: '64500:1', path_id: 1, labels: [17] },
        { rd: '64500:1', path_id: 2, labels: [18] },
      ]);
    });
  });

  describeNeeding([BGPDUMP, CORPUS], 'MRT of real dumps', () => {
    it.each(['quagga-rib.mrt', 'rib-ipv4-addpath.mrt.gz', 'rib-ipv6-addpath.mrt.gz'])(
      'reads in bgpdump as %s does',
      async (name) => {
        await replay(join(MRT, name), name);
        const withoutTime = (input) => bgpdump(input, '-l').map((line) => line.replace(/\|\d+/, ''));
        const original = withoutTime(join(MRT, name));
        expect(original.length).toBeGreaterThan(0);
        expect(withoutTime(await exported('--router', name)).sort()).toEqual(original.sort());
      },
    );
  });
});
