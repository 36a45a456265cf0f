import { randomUUID } from 'node:crypto';
import { finished } from 'node:stream/promises';
import { crc32 } from 'node:zlib';
import { from as copyFrom } from 'pg-copy-streams';
import { expect, it, onTestFinished } from 'vitest';
import { formatMicros } from '../../common/time.js';
import { BEGIN_WITH_INDEX_PLANS } from '../../consumer/router-store.js';
import { describeEachDatabase } from '../harness/database.js';
import { Rig } from './rig.js';

const [A, B, C] = ['10.0.1.0/24', '10.0.2.0/24', '10.0.3.0/24'];
const soon = { timeout: 20_000 };

function resealed(batch) {
  batch.writeUInt32BE(crc32(batch.subarray(8)), 4);
  return batch;
}

async function statesAt(rig, ...times) {
  const query = 'select distinct table_state from ribtrail.routes_at($1)';
  return (await Promise.all(times.map((time) => rig.lines(query, [formatMicros(time)])))).flat();
}

describeEachDatabase('the consumer when things fail', ({ createDatabase }) => {
  async function start(options) {
    const rig = await Rig.start(await createDatabase(), options);
    onTestFinished(() => rig.stop());
    rig.clock = Date.now() * 1000;
    return { rig, routes: () => rig.lines('select prefix, table_state from ribtrail.routes order by 1') };
  }

  it('sets aside what can never be applied, as a gap, and applies its neighbours', async () => {
    const { rig, routes } = await start();
    const speaker = rig.connect('r1').announce([A]).endOfRib().send();
    const malformed = resealed(speaker.announce([B]).writer.finish().subarray(0, -1));
    rig.deliver(malformed);
    speaker.announce([C]).send();
    // A value that passes the batch reader and fails in the database.
    const counters = [{ type: 1, name: null, family: null, value: '9'.repeat(30), raw: null }];
    speaker.event({ kind: 'statistics', peer: speaker.peerInfo(), routerTime: null, counters }).send();
    rig.deliver(malformed);
    rig.deliver(Buffer.from('hello'));

    expect(await routes()).toEqual([`${A} incomplete`, `${C} incomplete`]);
    expect(await rig.query('select router, reason, bytes from ribtrail.set_aside_batches order by 2')).toEqual([
      { router: 'r1', reason: 'a record is cut short', bytes: malformed },
      { router: 'r1', reason: 'numeric field overflow', bytes: speaker.lastBatch },
      { router: null, reason: 'the record is not a ribtrail batch', bytes: Buffer.from('hello') },
    ]);
    expect(await rig.metric('set_aside_batches_total')).toBe(3);
    await expect.poll(() => rig.redumps, soon).toContain(speaker.id);
  });

  it('retries a database error for as long as it lasts, and fails health meanwhile', async () => {
    const { rig, routes } = await start({ stallMs: 100 });
    await rig.query('alter table ribtrail_store.attribute_set rename to away');
    rig.connect('r1').announce([A]).endOfRib().send();
    await expect.poll(() => rig.consumer.problem(), soon).toMatch(/not been committed.*attribute_set/);
    await rig.database.query('alter table ribtrail_store.away rename to attribute_set');
    expect(await routes()).toEqual([`${A} live`]);
    expect(await rig.metric('set_aside_batches_total')).toBe(0);
    await expect.poll(() => rig.consumer.problem(), soon).toBeUndefined();
  });

  it('neither skips nor sets aside a batch of a newer format', async () => {
    const { rig } = await start({ stallMs: 100 });
    const batch = rig.connect('r1').writer.finish();
    batch[8]++;
    rig.deliver(resealed(batch));
    await expect.poll(() => rig.consumer.problem(), soon).toMatch(/Upgrade the consumer/);
    expect(await rig.database.query('select from ribtrail.set_aside_batches')).toEqual([]);
  });

  it('applies each batch once when two consumers take turns and repeat each other', async () => {
    const { rig, routes } = await start();
    const other = await Rig.start(rig.database.url);
    onTestFinished(() => other.stop());
    const speaker = rig.connect('r1').announce([A]).send();
    await rig.settled();
    other.deliver(speaker.announce([B]).writer.finish());
    await other.settled();
    for (let med = 1; med <= 20; med++) other.deliver(speaker.announce([B], { med }).send().lastBatch);
    await other.settled();
    expect(await routes()).toEqual([`${A} loading`, `${B} loading`]);
    const meds = await rig.lines('select med from ribtrail.route_history where prefix = $1 order by time', [B]);
    expect(meds).toEqual(Array.from({ length: 21 }, (_, med) => `${med}`));
  });

  it('shows tables as stale when their collector falls silent, and as live when it speaks again', async () => {
    const { rig, routes } = await start({ silenceMs: 200 });
    const speaker = rig.connect('r1').announce([A]).endOfRib().send();
    const router = () => rig.lines('select state, down_reason from ribtrail.routers');
    await expect.poll(router, soon).toEqual(['down its collector fell silent']);
    expect(await routes()).toEqual([`${A} stale`]);
    await rig.restart({ silenceMs: 3_600_000 });
    speaker.announce([B]).send();
    expect(await routes()).toEqual([`${A} live`, `${B} live`]);
    expect(await router()).toEqual(['up -']);
  });

  it.each(['the same connection', 'a new connection'])(
    'keeps a silence that it only reads about as stale in history, ended by %s',
    async (ending) => {
      const { rig, routes } = await start({ silenceMs: 600_000 });
      rig.clock -= 3_600_000_000;
      const first = rig.connect('r1').announce([A]).endOfRib().send();
      const [lastHeard, outage] = [rig.clock, rig.tick(1_000_000)];
      rig.tick(3_599_000_000);
      (ending === 'a new connection' ? rig.connect('r1') : first).announce([A, B]).endOfRib().send();
      expect(await routes()).toEqual([`${A} live`, `${B} live`]);
      expect(await statesAt(rig, lastHeard, outage)).toEqual(['live', 'stale']);
      expect(rig.redumps).toEqual([]);
    },
  );

  it('keeps the short gap of a collector that was replaced at once as stale in history', async () => {
    const { rig, routes } = await start({ silenceMs: 600_000 });
    const [first, second] = [{ peer: '192.0.2.1' }, { peer: '192.0.2.2' }];
    rig.connect('r1').announce([A], {}, first).endOfRib(first).announce([B], {}, second).endOfRib(second).send();
    const [lastHeard, outage] = [rig.clock, rig.tick(100_000)];
    rig
      .connect('r1', { collectorProcess: randomUUID() })
      .announce([A], {}, first)
      .endOfRib(first)
      .peerDown(second.peer)
      .send();
    expect(await routes()).toEqual([`${A} live`]);
    expect(await statesAt(rig, lastHeard, outage)).toEqual(['live', 'stale']);
  });

  it('dates a silence from its own last record, though another connection has spoken since', async () => {
    const { rig, routes } = await start({ silenceMs: 600_000 });
    rig.connect('r1').announce([A]).endOfRib().send();
    const [lastHeard, outage] = [rig.clock, rig.tick(100_000)];
    rig.connect('r1', { collector: 'elsewhere' }).heartbeat().send();
    await rig.restart({ localCollector: 'rig' });
    expect(await routes()).toEqual([`${A} stale`]);
    expect(await statesAt(rig, lastHeard, outage)).toEqual(['live', 'stale']);
  });

  it.each([
    ['the same collector process', {}, false],
    ['another that has spoken since', { collectorProcess: randomUUID() }, true],
  ])('sees no gap when a table passes from %s', async (_, collector, speaks) => {
    const { rig } = await start({ silenceMs: 600_000 });
    const first = rig.connect('r1').announce([A]).endOfRib().send();
    const second = rig.connect('r1', collector).send();
    if (speaks) first.heartbeat().send();
    second.announce([A]).endOfRib().send();
    const states = await rig.lines('select state from ribtrail.table_states order by time');
    expect(states).toEqual(['loading', 'live', 'loading', 'live']);
  });

  it('keeps a silence that it noticed as stale in history, until the next record', async () => {
    const { rig } = await start({ silenceMs: 200 });
    const speaker = rig.connect('r1').announce([A]).endOfRib().send();
    await expect.poll(() => rig.lines('select state from ribtrail.routers'), soon).toEqual(['down']);
    await rig.restart({ silenceMs: 3_600_000 });
    const outage = rig.tick(100_000);
    speaker.heartbeat().send();
    expect(await statesAt(rig, outage, rig.clock)).toEqual(['stale', 'live']);
  });

  it('takes a router from a consumer that froze in the middle of a COPY', async () => {
    const { rig, routes } = await start({ stallMs: 500 });
    const speaker = rig.connect('r1').announce([A]).endOfRib().send();
    await rig.settled();
    const frozen = rig.database.transaction(async (client) => {
      await client.query('select from ribtrail_store.router for no key update');
      speaker.announce([B]).send();
      await finished(client.query(copyFrom('copy ribtrail_store.log_position from stdin')));
    }, BEGIN_WITH_INDEX_PLANS);
    await expect(frozen).rejects.toThrow(/terminat/);
    expect(await routes()).toEqual([`${A} live`, `${B} live`]);
  });

  it('shows tables as stale when no consumer is left to notice', async () => {
    const { rig, routes } = await start();
    rig.clock -= 120_000_000;
    rig.connect('r1').announce([A]).endOfRib().send();
    expect(await routes()).toEqual([`${A} live`]);
    await rig.query("update ribtrail_store.installation set silence_limit = '1 minute'");
    expect(await routes()).toEqual([`${A} stale`]);
  });

  it('closes at start the connections that its own collector left open, and no others', async () => {
    const { rig, routes } = await start();
    rig.connect('r1').announce([A]).endOfRib().send();
    rig.connect('r2', { collector: 'elsewhere' }).announce([B]).endOfRib().send();
    await rig.restart({ localCollector: 'rig' });
    expect(await routes()).toEqual([`${A} stale`, `${B} live`]);
  });

  it('expires tables that stay stale, and doubts a connection that comes back after that', async () => {
    const { rig, routes } = await start({ silenceMs: 100, staleExpiryMs: 300 });
    const speaker = rig.connect('r1').announce([A]).endOfRib().send();
    await expect.poll(routes, soon).toEqual([]);
    expect(await rig.lines('select change, cause from ribtrail.route_history order by time')).toEqual([
      'announce -',
      'peer-down expired while stale',
    ]);
    expect(await rig.lines('select state from ribtrail.peers')).toEqual(['unknown']);
    await rig.restart({ silenceMs: 3_600_000, staleExpiryMs: 3_600_000 });
    speaker.announce([B]).fallQuiet().send();
    expect(await routes()).toEqual([`${B} incomplete`]);
    await expect.poll(() => rig.redumps, soon).toContain(speaker.id);
  });

  it('asks a router for a new dump at a limited rate', async () => {
    const { rig } = await start({ redumpIntervalMs: 3_600_000 });
    const gapped = (router) => rig.connect(router).lose().heartbeat().send();
    const first = gapped('r1');
    await expect.poll(() => rig.redumps, soon).toEqual([first.id]);
    first.close().send();
    gapped('r1');
    await rig.settled();
    const otherRouter = gapped('r2');
    await expect.poll(() => rig.redumps, soon).toEqual([first.id, otherRouter.id]);
  });
});
