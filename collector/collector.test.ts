import { describe, expect, it } from 'vitest';
import * as bmp from '../protocol/encode/index.js';
import { hex, join } from '../protocol/encode/index.js';
import { startRig } from '../test/collector/rig.js';

const peer = { address: '192.0.2.9', asn: 64501 };
const hello = bmp.initiation({ sysName: 'edge1' });
const route = bmp.routeMonitoring(peer, { announce: ['10.0.0.0/8', '11.0.0.0/8'], asPath: [64501] });

describe('a connection', () => {
  it('is passed on in order, counted, and closed with the reason of its Termination', async () => {
    const rig = await startRig({ name: 'one' });
    const stream = join(
      hello,
      bmp.peerUp(peer),
      route,
      bmp.routeMonitoring(peer, { withdraw: ['10.0.0.0/8'] }),
      bmp.routeMonitoring(peer, bmp.endOfRib()),
      bmp.routeMirroring(peer, bmp.keepalive()),
      bmp.bmpMessage(100),
      bmp.peerDown(peer),
      bmp.termination(0, 'bye'),
    );
    await (
      await rig.dial(stream)
    ).gone;

    expect(rig.kinds()).toEqual(['initiation', 'peer-up', 'announce', 'withdraw', 'end-of-rib', 'peer-down', 'close']);
    expect(rig.records().at(-1).reason).toBe('the router sent a Termination: administratively closed: bye');
    expect(rig.outlet.streams[0].connection).toMatchObject({
      routerAddress: '127.0.0.1',
      routerName: 'edge1',
      collector: 'one',
    });
    for (const [series, value] of Object.entries({
      connections: 0,
      connections_opened_total: 1,
      received_bytes_total: stream.length,
      'connections_closed_total{reason="termination"}': 1,
      'messages_total{type="route-monitoring"}': 3,
      'announced_routes_total{family="ipv4-unicast"}': 2,
      'withdrawn_routes_total{family="ipv4-unicast"}': 1,
      'mirrored_total{kind="bgp-message"}': 1,
      'skipped_total{reason="unknown-message-type"}': 1,
    })) {
      expect(await rig.metric(series), series).toBe(value);
    }
  });

  it('sends a small batch without waiting for more, and says where the router broke off', async () => {
    const rig = await startRig({ heartbeatMs: 1e6 });
    const socket = await rig.dial(hello, route.subarray(0, 10));
    await expect.poll(rig.kinds).toEqual(['initiation']);
    socket.end();
    await expect
      .poll(() => rig.records()[1]?.reason)
      .toBe(`the router closed the connection, 10 bytes into the message at offset ${hello.length}`);
  });

  it('ends with a close event on a redump request, a reset and a stop', async () => {
    const rig = await startRig({ heartbeatMs: 1e6 });
    const sockets = [];
    for (const index of [0, 1, 2]) {
      sockets.push(await rig.dial(hello));
      await expect.poll(() => rig.kinds(index)).toEqual(['initiation']);
    }
    rig.outlet.requestRedump('unknown');
    rig.outlet.requestRedump(rig.outlet.streams[0].connection.id);
    await sockets[0].gone;
    sockets[1].resetAndDestroy();
    await expect.poll(() => rig.metric('connections')).toBe(1);
    await rig.collector.stop();
    expect([0, 1, 2].map((index) => rig.records(index).slice(1))).toMatchObject(
      [/dumps again/, /ECONNRESET/, /stopped/].map((reason) => [
        { kind: 'close', reason: expect.stringMatching(reason) },
      ]),
    );
  });
});

describe('bad input', () => {
  it('closes only the connection that lost framing, and logs router and offset', async () => {
    const rig = await startRig();
    const good = await rig.dial(bmp.initiation({ sysName: 'good' }));
    await expect.poll(rig.kinds).toContain('initiation');
    await (
      await rig.dial(hello, route, hex('ff'))
    ).gone;
    good.write(route);

    await expect.poll(rig.kinds).toContain('announce');
    expect(rig.kinds(1)).toEqual(['initiation', 'announce', 'close']);
    expect(rig.lines).toContainEqual(
      expect.stringContaining(`edge1 (127.0.0.1) disconnected: lost framing at offset ${hello.length + route.length}`),
    );
  });

  it('counts every undecodable UPDATE and logs a few', async () => {
    const rig = await startRig();
    await rig.dial(
      hello,
      ...Array(50).fill(bmp.routeMonitoring(peer, bmp.rawUpdate(bmp.EMPTY, bmp.EMPTY, hex('21')))),
      route,
    );
    await expect.poll(rig.kinds).toContain('announce');
    expect(await rig.metric('undecodable_total{reason="prefix-too-long"}')).toBe(50);
    expect(rig.lines.filter((line) => /edge1.*at offset \d+/.test(line))).toHaveLength(5);
  });

  it('cleans NULs and invalid UTF-8, and keeps control characters out of the log', async () => {
    const rig = await startRig();
    await rig.dial(bmp.initiation({ sysName: hex('61 00 62 ff 0a 00'), sysDescr: hex('eda080') }));
    await expect
      .poll(() => rig.records()[0])
      .toMatchObject({ name: 'a\ufffdb\ufffd\n', description: '\ufffd\ufffd\ufffd' });
    expect(rig.lines).toEqual(['Router a\ufffdb\ufffd\ufffd (127.0.0.1) connected']);
  });

  it('makes no router of an HTTP client or a scanner', async () => {
    const rig = await startRig();
    await expect(fetch(`http://127.0.0.1:${rig.collector.address.port}/`)).rejects.toThrow();
    (await rig.dial()).end();
    await expect.poll(() => rig.metric('connections_refused_total{reason="closed"}')).toBeGreaterThan(0);
    expect(rig.collector.refusals()).toContainEqual({
      time: expect.any(Date),
      address: '127.0.0.1',
      reason: expect.stringContaining('not BMP'),
    });
    expect(rig.outlet.streams).toEqual([]);
  });

  it('drops a socket that never finishes a message', async () => {
    const rig = await startRig({ firstMessageTimeoutMs: 50 });
    await (
      await rig.dial(hello.subarray(0, 8))
    ).gone;
    expect(await rig.metric('connections_refused_total{reason="timeout"}')).toBe(1);
    expect(rig.outlet.streams).toEqual([]);
  });
});

describe('limits', () => {
  it('refuses a connection too many, until one leaves', async () => {
    const rig = await startRig({ maxConnections: 1 });
    const first = await rig.dial(hello);
    await (
      await rig.dial(hello)
    ).gone;
    expect(rig.collector.refusals()).toMatchObject([{ reason: expect.stringContaining('limit of 1') }]);
    first.end();
    await expect.poll(rig.kinds).toContain('close');
    await rig.dial(hello);
    await expect.poll(() => rig.kinds(1)).toContain('initiation');
  });

  it.each([
    [{ maxMessageBytes: 50 }, 'message-too-long', 'over the limit of 50'],
    [{ maxPeers: 1 }, 'too-many-peers', 'more than 1 peers'],
  ])('closes a connection beyond %j, saying why', async (options, code, words) => {
    const rig = await startRig(options);
    await (
      await rig.dial(hello, route, bmp.peerUp({ address: '192.0.2.10', asn: 1 }))
    ).gone;
    expect(rig.records().at(-1)).toMatchObject({ kind: 'close', reason: expect.stringContaining(words) });
    expect(await rig.metric(`connections_closed_total{reason="${code}"}`)).toBe(1);
  });

  it('names cause and remedy for a taken port', async () => {
    const { collector } = await startRig();
    await expect(startRig({ listen: collector.address })).rejects.toMatchObject({
      name: 'OperatorError',
      message: expect.stringMatching(/another process is listening.*RIBTRAIL_BMP_LISTEN/),
    });
  });
});

describe('full output', () => {
  it('stops the reading and the heartbeats, is reported, and loses nothing', async () => {
    const rig = await startRig({ heartbeatMs: 10, stallMs: 300 });
    const beforeConnect = performance.now();
    const socket = await rig.dial(hello);
    await expect.poll(rig.kinds).toContain('heartbeat');
    expect(rig.collector.problem()).toBeUndefined();

    rig.outlet.fill();
    await expect.poll(() => rig.metric('paused_connections')).toBe(1);
    const pausedFrom = performance.now();
    const held = rig.records().length;
    socket.write(Buffer.concat(Array(20_000).fill(route)));
    await expect.poll(() => rig.collector.problem()).toMatch(/output has stalled/);
    expect(rig.records()).toHaveLength(held);
    expect(await rig.metric('received_bytes_total')).toBe(hello.length);

    const pausedMs = performance.now() - pausedFrom;
    rig.outlet.drain();
    await expect.poll(() => rig.kinds().filter((kind) => kind === 'announce').length).toBe(20_000);
    await expect.poll(() => rig.kinds().at(-1)).toBe('heartbeat');
    expect(rig.records().at(-1).listenedMs).toBeLessThanOrEqual(performance.now() - beforeConnect - pausedMs);
    expect(rig.collector.problem()).toBeUndefined();
  });

  it('leaves time spent frozen out of the listening clock too', async () => {
    const rig = await startRig({ heartbeatMs: 10 });
    await rig.dial(hello);
    await expect.poll(rig.kinds).toContain('heartbeat');
    const before = rig.records().length;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
    await expect.poll(() => rig.records().length).toBeGreaterThan(before);
    const [last, next] = rig.records().slice(before - 1);
    expect(next.listenedMs - last.listenedMs).toBeLessThanOrEqual(21);
  });

  it('keeps an ended connection counted, so that reconnects cannot pile up batches', async () => {
    const rig = await startRig({ maxConnections: 1 });
    rig.outlet.fill();
    await (
      await rig.dial(hello, bmp.termination())
    ).gone;
    await (
      await rig.dial(hello)
    ).gone;
    expect(rig.outlet.streams).toHaveLength(1);
    rig.outlet.drain();
    await rig.dial(hello);
    await expect.poll(() => rig.kinds(1)).toContain('initiation');
  });
});
