import fc from 'fast-check';
import ipaddr from 'ipaddr.js';
import { expect, it, onTestFinished } from 'vitest';
import { formatMicros } from '../../common/time.js';
import { microsAt } from '../../database/queries/moment.js';
import { describeEachDatabase } from '../harness/database.js';
import { Rig } from '../model/rig.js';
import { play, steps } from '../model/scenario.js';
import { startApi } from './api.js';

const seed = Number(process.env.MODEL_SEED ?? 6396);
const numRuns = Number(process.env.MODEL_RUNS ?? 5);

// The model's lines: peer, view, family, RD, prefix and path ID, then the value, then since and the table's state.
const words = (...values) => values.map((value) => value ?? '-').join(' ');
const keyOf = (row) => words(row.peer_address, row.rib, row.family, row.rd, row.prefix, row.path_id);
const valueOf = (row, of = '') => words(row[`${of}as_path`], row[`${of}med`], row[`${of}labels`]?.[0]);
const routeLine = (row) => words(keyOf(row), valueOf(row), microsAt(row.since), row.table_state);
const changeLine = (row) => words(microsAt(row.time), row.change, keyOf(row), valueOf(row));
const ofPrefixes = (lines) => lines.filter((line) => line.includes(' ipv')).sort();

function expectedDiff(...tables) {
  const split = (line) => [line.split(' ', 6).join(' '), line.split(' ').slice(6, -2).join(' ')];
  const [before, after] = tables.map((lines) => new Map(ofPrefixes(lines).map(split)));
  const lineOf = (key) => {
    const change = !before.has(key) ? 'added' : after.has(key) ? 'changed' : 'removed';
    return words(change, key, after.get(key) ?? before.get(key), before.get(key) ?? '- - -');
  };
  const keys = [...new Set([...before.keys(), ...after.keys()])];
  return keys.filter((key) => before.get(key) !== after.get(key)).map(lineOf);
}

/** In each table and RD, the paths of the longest prefix that covers the address. */
function expectedMatches(lines, address) {
  const target = ipaddr.parse(address);
  const covering = ofPrefixes(lines)
    .map((line) => ({ line, place: line.split(' ', 4).join(' '), prefix: ipaddr.parseCIDR(line.split(' ')[4]) }))
    .filter(({ prefix }) => prefix[0].kind() === target.kind() && target.match(prefix));
  return covering
    .filter((one) => !covering.some((other) => other.place === one.place && other.prefix[1] > one.prefix[1]))
    .map(({ line }) => line);
}

describeEachDatabase('time travel against a model', ({ createDatabase, kind }) => {
  it(
    'gives past routes, matches, history and differences, in pages and as files',
    { timeout: 60_000 * numRuns },
    async () => {
      const url = await createDatabase();
      const rig = await Rig.start(url);
      const api = await startApi(url, kind);
      onTestFinished(() => Promise.all([api.stop(), rig.stop()]));
      let routers = 0;
      let matchesSeen = 0;
      const differencesSeen = new Set();

      async function read(path, field, query) {
        const rows = await api.pages(path, field, { ...query, limit: 7 });
        expect(await api.json(path, { ...query, format: 'json' }), `${path} as a file`).toEqual(rows);
        return rows;
      }

      const property = fc.asyncProperty(steps, fc.nat(), fc.nat(), async (steps, ...picks) => {
        const router = `router${routers++}`;
        const { model, snapshots } = await play(rig, router, steps);
        fc.pre(snapshots.length > 40);
        const half = snapshots.length >> 1;
        const [earlier, later] = picks.map((pick, index) => snapshots[index * half + (pick % half)]);
        const [from, to] = [earlier.time, later.time].map(formatMicros);

        const compare = async () => {
          const routes = await read('routes', 'routes', { router, at: to });
          expect(routes.map(routeLine).sort()).toEqual(ofPrefixes(later.routes));

          for (const address of ['10.0.0.1', '10.0.1.1', '10.8.0.1', '2001:db8:1::1']) {
            const { routes: matches } = await api.json('lookup', { router, address, at: to });
            expect(matches.map(routeLine).sort()).toEqual(expectedMatches(later.routes, address));
            matchesSeen += matches.length;
          }

          const changes = await read('history', 'changes', { router, from, to });
          const inSpan = (line) => parseInt(line) >= earlier.time && parseInt(line) <= later.time;
          expect(changes.map(changeLine).sort()).toEqual(ofPrefixes(model.history.filter(inSpan)));
          expect(changes.map(({ time }) => time)).toEqual(
            changes
              .map(({ time }) => time)
              .sort()
              .reverse(),
          );

          const differences = await read('diff', 'differences', { router, from, to });
          const lines = differences.map((row) =>
            words(row.change, keyOf(row), valueOf(row), valueOf(row, 'previous_')),
          );
          expect(lines.sort()).toEqual(expectedDiff(earlier.routes, later.routes).sort());
          for (const { change } of differences) differencesSeen.add(change);
        };
        await compare();
        await rig.finishUpkeep();
        if (kind === 'timescale') {
          await rig.query("select compress_chunk(chunk) from show_chunks('ribtrail_store.route_change') chunk");
        }
        await compare();
      });
      await fc.assert(property, { seed, numRuns, includeErrorInReport: true, endOnFailure: true });
      expect([...differencesSeen].sort()).toEqual(['added', 'changed', 'removed']);
      expect(matchesSeen).toBeGreaterThan(10);
    },
  );
});
