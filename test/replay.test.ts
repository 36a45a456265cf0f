import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { packagePath } from '../common/package-root.js';
import { formatAddress, parseAddress } from '../protocol/address.js';
import { join, peerUp, routeMonitoring, update } from '../protocol/encode/index.js';
import { findProgram, run } from './harness/processes.js';
import { spawnRibtrail, startRibtrail } from './harness/ribtrail.js';
import { describeNeeding, scratchFolder } from './harness/suites.js';
import { bgp4mp, ipPackets, pcapFile, peerIndex, ribRecord } from './replay/fixtures.js';

let ribtrail;
beforeAll(async () => {
  ribtrail = await startRibtrail('start');
});

/** It has the data folder but not the port, so it must find the collector through the running instance. */
const spawnReplay = (...args) => spawnRibtrail(['replay', ...args, '--data-dir', ribtrail.env.RIBTRAIL_DATA_DIR]);

async function replay(...args) {
  const tool = await spawnReplay(...args);
  expect(await tool.exited, tool.output).toBe(0);
  return tool.output;
}

/** A router reads as down once the last batch of its connection is stored. */
async function stored(...routers) {
  const down = `select from ribtrail.routers where router = any($1) and state = 'down'`;
  await ribtrail.waitFor(
    routers.join(),
    async () => (await ribtrail.sql(down, [routers])).length === routers.length,
    180_000,
  );
}

async function rows(router, columns) {
  const found = await ribtrail.sql(`select concat_ws('|', ${columns}) as line from ribtrail.routes where router = $1`, [
    router,
  ]);
  return found.map(({ line }) => line).sort();
}

function file(name, ...parts) {
  const path = `${scratchFolder()}/${name}`;
  writeFileSync(path, join(...parts));
  return path;
}

describe('replay', () => {
  it('lays updates over a RIB dump, and holds the tables live', async () => {
    const dump = file('dump', peerIndex('192.0.2.1'), ribRecord(2, '08 0b', {}), ribRecord(2, '08 0c', {}));
    const updates = file(
      'updates',
      bgp4mp(4, update({ withdraw: ['11.0.0.0/8'] })),
      bgp4mp(1, update({ announce: ['13.0.0.0/8'], asPath: '64501 7', twoByteAs: true })),
    );
    const tool = await spawnReplay(dump, updates, '--router', 'rrc', '--hold');
    const table = () => rows('rrc', 'prefix, as_path, table_state');
    await tool.waitFor('the last update', async () => (await table()).at(-1)?.startsWith('13.'));
    expect(await table()).toEqual(['12.0.0.0/8|64501 4200000000|live', '13.0.0.0/8|64501 7|live']);

    await tool.waitFor('the notice', () => tool.output.includes('Staying connected'));
    expect(await tool.stop('SIGINT')).toBe(0);
    await stored('rrc');
    expect(await rows('rrc', 'table_state')).toEqual(['stale', 'stale']);
  });

  it('keeps the routes of one peer when a second family turns out to use ADD-PATH', async () => {
    const announce = (subtype, route) => bgp4mp(subtype, update({ announce: [route], asPath: '64501' }));
    const paths = [1, 2].map((pathId) => announce(9, { prefix: '2001:db8::/32', pathId }));
    await replay(file('mixed', announce(4, '11.0.0.0/8'), ...paths, announce(4, '12.0.0.0/8')));
    await stored('mixed');
    expect(await rows('mixed', 'prefix, path_id')).toEqual([
      '11.0.0.0/8',
      '12.0.0.0/8',
      '2001:db8::/32|1',
      '2001:db8::/32|2',
    ]);
  });

  it('keeps the nameless routers of a capture apart', async () => {
    const peer = { address: '192.0.2.7', asn: 64501 };
    const frames = [1, 2].flatMap((host) => {
      const stream = join(peerUp(peer), routeMonitoring(peer, { announce: [`1${host}.0.0.0/8`], asPath: '64501' }));
      return ipPackets(stream, 60, { source: `192.0.2.${host}` });
    });
    await replay(file('capture', pcapFile(frames)));
    await stored('192.0.2.1', '192.0.2.2');
    expect([await rows('192.0.2.1', 'prefix'), await rows('192.0.2.2', 'prefix')]).toEqual([
      ['11.0.0.0/8'],
      ['12.0.0.0/8'],
    ]);
  });

  it('fails with one line for a cut file, having sent the rest', async () => {
    const record = ribRecord(2, '08 0b', {});
    const tool = await spawnReplay(file('cut', peerIndex('192.0.2.1'), record, record.subarray(0, 30)));
    expect(await tool.exited).toBe(1);
    expect(tool.output.match(/^ribtrail: .*/gm)).toEqual([
      expect.stringMatching(/is cut short .* copy the file again/),
    ]);
    await stored('cut');
    expect(await rows('cut', 'prefix, table_state')).toEqual(['11.0.0.0/8|incomplete']);
  });

  it('warns of raw BMP that ends inside a message, and succeeds', async () => {
    const up = peerUp({ address: '192.0.2.7', asn: 64501 });
    expect(await replay(file('raw', up, up.subarray(0, 9)), '--router', 'raw')).toMatch(/^Warning: .* ends inside/m);
    await stored('raw');
  });
});

const corpus = packagePath('..', 'shared', 'corpus');
const corpusNeed = {
  name: 'corpus',
  obstacle: existsSync(corpus) ? undefined : 'Put the samples in ../shared/corpus.',
};
const bgpdumpNeed = { name: 'bgpdump', obstacle: findProgram('bgpdump') ? undefined : 'Install bgpdump.' };
const expectations = (folder) =>
  (existsSync(corpus) ? readdirSync(`${corpus}/${folder}`) : [])
    .filter((name) => name.endsWith('.expected.json'))
    .map((name) => JSON.parse(readFileSync(`${corpus}/${folder}/${name}`, 'utf8')));

describeNeeding([corpusNeed], 'replay of real captures', () => {
  it.each(expectations('pcap'))('$file gives the routes of its streams', async ({ file: name, connections }) => {
    const count = async (view, where = 'true') =>
      (await ribtrail.sql(`select from ribtrail.${view} where ${where}`)).length;
    const [before, routersBefore] = [await count('routes'), await count('routers')];
    const sources = new Set(connections.map(({ source }) => source)).size;
    expect(await replay(`${corpus}/pcap/${name}`)).toContain(`over ${connections.length} connection`);
    const tables = connections.flatMap(({ same_as }) => same_as?.replace(/bmp$/, 'rib.tsv') ?? []);
    const expected = tables.reduce(
      (sum, table) => sum + readFileSync(`${corpus}/bmp/${table}`, 'utf8').split('\n').length - 2,
      0,
    );
    await expect
      .poll(() => count('routers', `state = 'down'`), { timeout: 45_000 })
      .toBeGreaterThanOrEqual(routersBefore + sources);
    await expect.poll(async () => (await count('routes')) - before, { timeout: 45_000 }).toBe(expected);
  });
});

/** The table at the end of a file, from the lines of an independent decoder. */
async function tableByBgpdump(path) {
  const { stdout } = await run('bgpdump', ['-m', path], { maxBuffer: 1 << 28 });
  const peers = new Map();
  // bgpdump shortens a single zero group of an IPv6 address, which RFC 5952 does not.
  const spell = (text) =>
    text.includes(':') ? text.replace(/^[^/]+/, (host) => formatAddress(parseAddress(host))) : text;
  for (const line of stdout.trimEnd().split('\n')) {
    const [format, , kind, peer, , ...rest] = line.split('|');
    if (!peers.has(peer) || (kind === 'STATE' && rest.slice(0, 2).includes('6'))) peers.set(peer, new Map());
    if (kind === 'STATE') continue;
    const key = [spell(peer), spell(rest.shift()), format.endsWith('_AP') ? rest.shift() : ''].join('|');
    if (kind === 'W') peers.get(peer).delete(key);
    else peers.get(peer).set(key, `${key}|${rest[0].replaceAll(',', ' ')}`);
  }
  return [...peers.values()].flatMap((routes) => [...routes.values()]).sort();
}

describeNeeding([corpusNeed, bgpdumpNeed], 'replay of real MRT files', () => {
  it.each(expectations('mrt'))(
    '$file gives the table that bgpdump does',
    { timeout: 300_000 },
    async ({ file: name }) => {
      await replay(`${corpus}/mrt/${name}`);
      const expected = await tableByBgpdump(`${corpus}/mrt/${name}`);
      await stored(name);
      const found = await rows(
        name,
        `host(peer_address), text(prefix), coalesce(path_id::text, ''), coalesce(as_path, '')`,
      );
      // A diff of whole tables would take minutes to print.
      const first = expected.findIndex((line, index) => line !== found[index]);
      expect([found.length, found[first]]).toEqual([expected.length, expected[first]]);
    },
  );
});
