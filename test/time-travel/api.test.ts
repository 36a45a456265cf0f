import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { formatMicros } from '../../common/time.js';
import { prefixes } from '../cli/router.js';
import { describeEachDatabase } from '../harness/database.js';
import { Rig } from '../model/rig.js';
import { eventsOf, startApi } from './api.js';

const VPN = { family: 'ipv4-vpn' };

describeEachDatabase('time travel through the API', ({ createDatabase, kind }) => {
  let rig, api;
  const at = {};
  const now = () => formatMicros(rig.tick());
  const show = (rows) => rows.map(({ change, prefix, as_path }) => [change, prefix, as_path].join(' ').trim());

  beforeAll(async () => {
    const url = await createDatabase();
    rig = await Rig.start(url);
    api = await startApi(url, kind);
    const edge = rig.connect('=edge').peerUp().announce(['10.0.0.0/8']);
    at.loading = now();
    edge.announce(['10.1.0.0/16']).endOfRib();
    at.live = now();
    edge.announce(['10.1.2.0/24'], { asPath: [64666] }).announce(['10.1.0.0/16'], { asPath: [64666] });
    at.hijacked = now();
    edge.peerDown();
    at.down = now();
    edge.peerUp().announce(['10.0.0.0/8', '10.1.0.0/16']).endOfRib();
    at.back = now();
    edge.close().send();
    at.stale = now();
    await rig.settled();
    await rig.query("insert into ribtrail_store.horizon values ('history', now() - interval '36 hours', 'retention')");
  });
  afterAll(() => Promise.all([api.stop(), rig.stop()]));

  it.each([
    ['loading', ['10.0.0.0/8 64501'], { loading: 1 }],
    ['live', ['10.1.0.0/16 64501'], {}],
    ['hijacked', ['10.1.2.0/24 64666'], {}],
    ['down', [], {}],
    ['stale', ['10.1.0.0/16 64501'], { stale: 1 }],
  ])('looks up an address as it was when %s', async (moment, routes, doubt) => {
    const answer = await api.json('lookup', { address: '10.1.2.3', at: at[moment] });
    expect([show(answer.routes), answer.tables_not_live.by_state, answer.at]).toEqual([routes, doubt, at[moment]]);
  });

  it('says that a table was not live in empty answers too', async () => {
    const doubtOf = async (path, query) => (await api.json(path, { prefix: '192.0.2.0/24', ...query })).tables_not_live;
    expect(await doubtOf('routes', { at: at.loading })).toMatchObject({ by_state: { loading: 1 } });
    expect(await doubtOf('diff', { from: at.loading, to: at.live })).toMatchObject({ by_state: { loading: 1 } });
    expect(await doubtOf('history', { to: at.loading })).toMatchObject({ by_state: { loading: 1 } });
    expect(await doubtOf('history', { to: at.back })).toMatchObject({ count: 0 });
    expect(await doubtOf('history', { to: at.stale })).toMatchObject({ by_state: { stale: 1 } });
    const file = await api.get('routes', { prefix: '192.0.2.0/24', at: at.stale, format: 'csv' });
    expect([file.headers.get('ribtrail-tables-not-live'), await file.text()]).toEqual([
      'stale=1',
      expect.stringMatching(/^router,.*\n$/),
    ]);
  });

  it('finds no difference across a session that came back the same', async () => {
    const diff = async (from, to, filter) => show((await api.json('diff', { from, to, ...filter })).differences);
    expect(await diff(at.live, at.back)).toEqual([]);
    expect(await diff(at.hijacked, at.back, { origin_as: 64666 })).toEqual([
      'changed 10.1.0.0/16 64501',
      'removed 10.1.2.0/24 64666',
    ]);
    expect(await diff(at.hijacked, at.back, { within: '10.1.0.0/17' })).toEqual(['removed 10.1.2.0/24 64666']);
  });

  it('gives the history of all that covers an address', async () => {
    const { changes } = await api.json('history', { address: '10.1.9.9', to: at.hijacked, order: 'oldest' });
    expect(show(changes)).toEqual([
      'announce 10.0.0.0/8 64501',
      'announce 10.1.0.0/16 64501',
      'update 10.1.0.0/16 64666',
    ]);
  });

  it.each([
    ['routes', { at: '1d ago' }, 'routes', []],
    ['lookup', { address: '10.0.0.1', at: '1d ago' }, 'routes', []],
    ['history', { to: '1d ago' }, 'changes', []],
    ['history', { from: '30h ago', to: '1d ago' }, 'changes', []],
    ['diff', { from: '1d ago', prefix: '10.0.0.0/8' }, 'differences', ['added 10.0.0.0/8 64501']],
  ])('answers %s with %j, before recording began, and says so', async (path, query, field, rows) => {
    const answer = await api.json(path, query);
    expect([show(answer[field]), answer.notice]).toEqual([rows, expect.stringMatching(/^The oldest moment .* is 20/)]);
    expect((await api.get(path, { ...query, format: 'csv' })).headers.get('ribtrail-notice')).toBe(answer.notice);
  });

  it.each([
    ['routes', { at: '2001-01-01' }, /The oldest moment available is 20/],
    ['routes', { at: '2001-01-01', format: 'mrt' }, /The oldest moment available is 20/],
    ['lookup', { address: '10.0.0.1', at: '2d ago' }, /The oldest moment available is 20/],
    ['diff', { from: '2d ago' }, /The oldest moment available is 20/],
    ['history', { to: '2d ago' }, /The oldest moment available is 20/],
    ['routes', { at: '2199-01-01' }, /^at is not valid: that is in the future/],
    ['diff', { from: '1m ago', to: '2m ago' }, /after its end/],
    ['history', { from: '1m ago', to: '2m ago' }, /after its end/],
    ['diff', {}, /^from is missing/],
    ['stream', { after: 'x' }, /^after is not valid/],
  ])('refuses %s with %j', async (path, query, message) => {
    const response = await api.get(path, query);
    expect([response.status, (await response.json()).error]).toEqual([400, expect.stringMatching(message)]);
  });

  it('keeps a relative time fixed from page to page, and a name text in a spreadsheet', async () => {
    const first = await api.json('routes', { at: '1s ago', limit: 1 });
    expect((await api.json('routes', { at: '1s ago', limit: 1, cursor: first.next })).at).toBe(first.at);
    expect(await (await api.get('history', { format: 'csv', from: '2h' })).text()).toMatch(/,peer-down,'=edge,/);
  });

  it('pages through a record that changes one route several times', async () => {
    const labelled = [16, 17, 18, 19].map((label) => ({ prefix: '10.9.0.0/16', rd: 1, label }));
    rig.connect('repeater').announce(labelled, {}, VPN).send();
    await rig.settled();
    for (const order of ['oldest', 'newest']) {
      const changes = await api.pages('history', 'changes', { prefix: '10.9.0.0/16', order, limit: 1 });
      expect(changes.flatMap(({ labels }) => labels).sort()).toEqual([16, 17, 18, 19]);
    }
  });

  async function listen(query, headers) {
    const leaving = new AbortController();
    onTestFinished(() => leaving.abort());
    const events = eventsOf(await api.get('stream', query, { headers, signal: leaving.signal }));
    const next = async () => (await events.next()).value;
    const ready = await next();
    expect(ready.event).toBe('ready');
    /** The events that bring this many changes. */
    async function take(count) {
      const taken = [];
      while (taken.flatMap(({ data }) => data).length < count) {
        const event = await next();
        if (event.event === 'changes') taken.push(event);
      }
      return taken;
    }
    return { ready, next, take, changes: async (count) => (await take(count)).flatMap(({ data }) => data) };
  }

  it('streams what a router commits late, and resumes', async () => {
    const stream = await listen({ within: '172.16.0.0/12' });
    expect(stream.ready.data.tables_not_live.by_state.stale).toBe(1);
    const late = rig.connect('late').announce(['172.16.1.0/24', '192.0.2.0/24']);
    const prompt = rig.connect('prompt').announce(['172.16.2.0/24']).send();
    const [first] = await stream.take(1);
    expect(show(first.data)).toEqual(['announce 172.16.2.0/24 64501']);
    late.send();
    expect(show(await stream.changes(1))).toEqual(['announce 172.16.1.0/24 64501']);
    prompt.peerDown().send();
    expect(show(await stream.changes(1))).toEqual(['peer-down 172.16.2.0/24 64501']);

    const resumed = await listen({ within: '172.16.0.0/12' }, { 'last-event-id': first.id });
    expect(show(await resumed.changes(2)).sort()).toEqual([
      'announce 172.16.1.0/24 64501',
      'peer-down 172.16.2.0/24 64501',
    ]);
  });

  it('exports and streams a table of several chunks, resuming inside its Peer Down', async () => {
    const all = prefixes(4500);
    const big = rig.connect('big');
    for (let start = 0; start < all.length; start += 500) big.announce(all.slice(start, start + 500));
    const loaded = now();
    big
      .withdraw(all.filter((_, index) => index % 2 === 0))
      .announce(all.slice(0, 200))
      .send();
    await rig.settled();
    const prefixesOf = (rows) => rows.map(({ prefix }) => prefix);
    expect(prefixesOf(await api.json('routes', { router: 'big', at: loaded, format: 'json' }))).toEqual(all);

    big.peerDown().send();
    const filter = { router: 'big', change: 'peer-down' };
    const [first] = await (await listen({ ...filter, from: loaded })).take(1);
    const left = all.filter((_, index) => index < 200 || index % 2 === 1);
    expect(first.data.length).toBeLessThan(left.length);
    await rig.finishUpkeep();
    const rest = await (await listen({ ...filter, after: first.id })).changes(left.length - first.data.length);
    expect(prefixesOf([...first.data, ...rest])).toEqual(left);
  });

  it('says what has expired, and goes on from the start of history', async () => {
    await rig.query("update ribtrail_store.horizon set since = $1 where name = 'history'", [at.down]);
    const stream = await listen({ router: '=edge', from: at.live });
    expect(await stream.next()).toMatchObject({ event: 'gap', data: { from: at.live, to: at.down } });
    expect(show(await stream.changes(2))).toEqual(['announce 10.0.0.0/8 64501', 'announce 10.1.0.0/16 64501']);

    rig.connect('=edge').endOfRib().send();
    let event;
    while (event?.event !== 'tables') event = await stream.next();
    expect(event.data.tables_not_live.count).toBe(0);
  });
});
