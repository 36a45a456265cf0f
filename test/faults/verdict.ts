// How every case ends: the database is compared with what the routers sent.
import { expect } from 'vitest';
import { query } from '../harness/database.js';
import { Model } from '../model/model.js';

const ROUTE = `concat_ws(' ', host(peer_address), rib, family, prefix, med)`;

/** Stops the churn and waits until the tables are live and hold just what the router has. */
export async function expectRoutes(url, router) {
  router.churning = false;
  const expected = [...router.rib].flatMap(([peer, routes]) =>
    [...routes].map(([prefix, med]) => `${peer} adj-in-pre ipv4-unicast ${prefix} ${med} live`),
  );
  const differences = async () => {
    const text = `select ${ROUTE} || ' ' || table_state as line from ribtrail.routes where router = $1`;
    const found = (await query(url, text, [router.name])).map(({ line }) => line);
    const [has, wants] = [new Set(found), new Set(expected)];
    return {
      count: found.length,
      missing: expected.filter((line) => !has.has(line)).slice(0, 5),
      surplus: found.filter((line) => !wants.has(line)).slice(0, 5),
    };
  };
  await expect.poll(() => router.isIdle, { message: `${router.name} has sent everything` }).toBe(true);
  // Changes that cancel out leave the routes as they were. This one is seen only when all before it are.
  const [[peer, routes]] = router.rib;
  const [[prefix, med]] = routes;
  router.announce(peer, prefix);
  const last = expected.indexOf(`${peer} adj-in-pre ipv4-unicast ${prefix} ${med} live`);
  expected[last] = `${peer} adj-in-pre ipv4-unicast ${prefix} ${routes.get(prefix)} live`;
  await expect
    .poll(differences, { message: `routes of ${router.name}`, interval: 300 })
    .toEqual({ count: expected.length, missing: [], surplus: [] });
}

function readHistory(url, router) {
  const text = `select ribtrail_store.micros(time)::float8 as time, change, ${ROUTE} as route
    from ribtrail.route_history where router = $1 order by time`;
  return query(url, text, [router.name]);
}

/** Replaces times by their ranks, so that the order is compared across all of a router's routes. */
function ranked(changes) {
  const ranks = new Map([...new Set(changes.map(([time]) => time))].map((time, rank) => [time, rank]));
  return changes.map(([time, text]) => `${String(ranks.get(time)).padStart(7)} ${text}`).sort();
}

/**
 * History must be the model's, row for row and in order. The last connection counts whole. So does an earlier one,
 * unless `cut`: then any beginning of it may have arrived, and the number of rows up to its last message tells which.
 */
export async function expectHistory(url, router, { cut }) {
  const history = await readHistory(url, router);
  const ends = await query(
    url,
    `select port, ribtrail_store.micros(last_message_at)::float8 as time
     from ribtrail_store.connection join ribtrail.routers using (router_id) where router = $1`,
    [router.name],
  );
  const model = new Model();
  let clock = 0;
  for (const [number, { port, messages }] of router.connections.entries()) {
    const end = ends.find((connection) => connection.port === port)?.time ?? 0;
    const mayBeCut = cut && number < router.connections.length - 1;
    const rows = mayBeCut ? history.filter(({ time }) => time <= end).length : Infinity;
    model.open(number, ++clock);
    for (const { kind, peer, prefix, med } of messages) {
      if (model.history.length >= rows) break;
      const where = { peer, rib: 'adj-in-pre', family: 'ipv4-unicast' };
      if (kind === 'announce') model.announce(number, where, [[prefix, med]], ++clock);
      else if (kind === 'withdraw') model.withdraw(number, where, [prefix], ++clock);
      else model[kind](number, kind === 'endOfRib' ? where : peer, ++clock);
    }
    model.close(number);
  }
  const found = ranked(history.map(({ time, change, route }) => [time, `${change} ${route}`]));
  const expected = ranked(model.history.map((line) => line.split(/ (.*)/)));
  const from = Math.max(
    found.findIndex((line, index) => line !== expected[index]),
    0,
  );
  expect(found.slice(from, from + 8), `history of ${router.name}`).toEqual(expected.slice(from, from + 8));
  expect(found.length, `history of ${router.name}`).toBe(expected.length);
}

/** After a loss in mid-stream history has a hole. What it does hold was sent, and is there once and in order. */
export async function expectHistoryWithHole(url, router) {
  const routes = new Map();
  const faults = (await readHistory(url, router)).filter(({ change, route }) => {
    const [peer, , , prefix, text] = route.split(' ');
    const [key, med] = [`${peer} ${prefix}`, Number(text)];
    const before = routes.get(key) ?? { present: false, med: 0 };
    routes.set(key, { present: change === 'announce' || change === 'update', med });
    if (!router.values.has(`${key} ${med}`)) return true;
    if (change === 'announce') return before.present || med < before.med;
    return !before.present || (change === 'update' ? med <= before.med : med !== before.med);
  });
  expect(faults, `history of ${router.name}`).toEqual([]);
  expect(routes.size).toBe(router.rib.size * router.prefixes.length);
}
