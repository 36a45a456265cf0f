import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { packagePath } from '../common/package-root.js';
import { familyName } from '../protocol/bgp/family.js';
import { distinguisherText, routesOf, translate } from '../test/collector/translate.js';

const folder = packagePath('..', 'shared', 'corpus', 'bmp');
const names = existsSync(folder) ? readdirSync(folder).flatMap((file) => /^(.*)\.bmp$/.exec(file)?.[1] ?? []) : [];

/** The table at the end of the records, in the columns of a .rib.tsv file. */
function finalTable(records) {
  const rows = new Map();
  for (const record of records) {
    if (!record.peer) continue;
    const peer = [record.peer.address, distinguisherText(Buffer.from(record.peer.distinguisher, 'hex'))];
    const owner = `${peer} ${record.peer.type}`;
    if (record.kind === 'peer-down') for (const [key, row] of rows) if (row.owner === owner) rows.delete(key);
    for (const route of routesOf([record])) {
      const key = [...peer, record.rib, route.family, route.rd ?? '', route.prefix, route.pathId ?? ''].join('\t');
      if (record.kind === 'withdraw') rows.delete(key);
      else rows.set(key, { owner, cells: [route.nextHop ?? '', route.attributes.asPath ?? ''] });
    }
  }
  return rows;
}

describe.skipIf(names.length === 0)('streams of real routers (needs ../shared/corpus)', () => {
  it.each(names)('%s', (name) => {
    const expected = JSON.parse(readFileSync(`${folder}/${name}.expected.json`, 'utf8'));
    const { records, tally, connection } = translate(readFileSync(`${folder}/${name}.bmp`), { chunkBytes: 1460 });

    expect(records.filter(({ kind }) => kind === 'undecodable')).toEqual([]);
    expect(tally.skipped.get('malformed-message')).toBeUndefined();
    expect(routesOf(records).filter(({ attributes }) => attributes?.malformed)).toEqual([]);
    expect(connection.routerName).toBe(expected.sys_name);
    expect(records.find(({ kind }) => kind === 'initiation')?.description ?? null).toBe(expected.sys_descr);
    expect(tally.skipped.has('unfinished-message')).toBe(expected.trailing_bytes > 0);

    const typeName = (type) => (/\d/.test(type) ? 'unknown' : type.replace('stats', 'statistics').replace('_', '-'));
    const messages = Object.entries(expected.messages_by_type).map(([type, count]) => [typeName(type), count]);
    expect(Object.fromEntries(tally.messages)).toEqual(Object.fromEntries(messages));

    const peers = records.flatMap(({ peer }) =>
      peer ? `${peer.address} ${peer.distinguisher} ${peer.type === 3}` : [],
    );
    expect(new Set(peers).size).toBe(expected.peers);

    const counts = {};
    for (const { kind, family, count } of records.filter((record) => 'count' in record)) {
      (counts[familyName(family)] ??= { announced: 0, withdrawn: 0 })[
        kind === 'announce' ? 'announced' : 'withdrawn'
      ] += count;
    }
    expect(counts).toEqual(expected.nlri);
    expect([...tally.otherFamilies.keys()]).toEqual([]);

    const table = finalTable(records);
    const lines = readFileSync(`${folder}/${name}.rib.tsv`, 'utf8').split('\n').slice(1, -1);
    const rows = lines.map((line) => line.split('\t'));
    const anyIfUnconfirmed = (cell) => (cell === '?' ? expect.any(String) : cell);
    expect(Object.fromEntries([...table].map(([key, { cells }]) => [key, cells]))).toEqual(
      Object.fromEntries(rows.map((row) => [row.slice(0, 7).join('\t'), row.slice(7).map(anyIfUnconfirmed)])),
    );
  });
});
