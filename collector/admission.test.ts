import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join as joinPath } from 'node:path';
import { Duplex } from 'node:stream';
import { connect as connectTls } from 'node:tls';
import { beforeAll, describe, expect, it } from 'vitest';
import { hex, initiation, join, termination } from '../protocol/encode/index.js';
import { startRig } from '../test/collector/rig.js';
import { createCertificates } from '../test/harness/services/certificates.js';
import { AddressList, plainAddress } from '../common/address-list.js';
import { readProxyHeader } from './proxy-header.js';

const hello = initiation({ sysName: 'edge1' });
const V1 = Buffer.from('PROXY TCP4 192.0.2.7 192.0.2.100 4000 5000\r\n');
const SIGNATURE = '0d0a0d0a000d0a515549540a';
const V2 = hex(`${SIGNATURE} 21 11 0010 c0000207 c0000264 0fa0 1388 04 0001 00`);
const behindProxy = { proxyProtocol: ['127.0.0.1'], allow: ['192.0.2.0/24'] };

describe('the allow-list', () => {
  it('refuses other sources, naming the remedy', async () => {
    const rig = await startRig({ allow: ['192.0.2.0/24'] });
    await (
      await rig.dial(hello)
    ).gone;
    expect(rig.outlet.streams).toEqual([]);
    expect(rig.collector.refusals()).toMatchObject([
      { address: '127.0.0.1', reason: expect.stringContaining('RIBTRAIL_BMP_ALLOW') },
    ]);
    expect(await rig.metric('connections_refused_total{reason="not-allowed"}')).toBe(1);
  });

  it('keeps the two address families apart', () => {
    const list = new AddressList(['::/0', '10.0.0.0/8', '192.0.2.1'], 'a list');
    expect(['2001:db8::1', '10.9.9.9', '192.0.2.1', '192.0.2.2'].map((address) => list.has(address))).toEqual([
      true,
      true,
      true,
      false,
    ]);
  });

  it.each(['10.0.0.0/33', '10.0.0/8', 'router1', '10.0.0.0/', ''])('rejects the entry "%s"', (entry) => {
    expect(() => new AddressList([entry], 'a list')).toThrow(/in a list is no address range/);
  });

  it.each([
    ['::ffff:192.0.2.1', '192.0.2.1'],
    ['::FFFF:c000:201', '192.0.2.1'],
    ['fe80::1%eth0', 'fe80::1'],
    ['2001:DB8:0:0::1', '2001:db8::1'],
  ])('sees %s as %s', (address, plain) => {
    expect(plainAddress(address)).toBe(plain);
  });
});

describe('the PROXY protocol', () => {
  it.each([
    ['version 1', V1, { address: '192.0.2.7', port: 4000 }],
    [
      'version 1 for IPv6',
      Buffer.from('PROXY TCP6 2001:db8::7 2001:db8::1 1 2\r\n'),
      { address: '2001:db8::7', port: 1 },
    ],
    ['version 1 without a source', Buffer.from('PROXY UNKNOWN\r\n'), null],
    ['version 2 with a TLV', V2, { address: '192.0.2.7', port: 4000 }],
    [
      'version 2 for IPv6',
      hex(`${SIGNATURE} 21 21 0024 20010db8${'00'.repeat(11)}07 ${'00'.repeat(16)} 0001 0002`),
      { address: '2001:db8::7', port: 1 },
    ],
    ['a version 2 health check', hex(`${SIGNATURE} 20 00 0000`), null],
  ])('reads %s once it is whole', (_, header, source) => {
    for (let length = 0; length < header.length; length++)
      expect(readProxyHeader(header.subarray(0, length))).toBe('incomplete');
    expect(readProxyHeader(join(header, hello))).toEqual({ length: header.length, source });
  });

  it.each([
    ['BMP', hello],
    ['an endless line', Buffer.from(`PROXY ${'x'.repeat(101)}`)],
    ['the wrong family', Buffer.from('PROXY TCP4 ::1 ::1 1 2\r\n')],
    ['a port out of range', Buffer.from('PROXY TCP4 10.0.0.1 10.0.0.2 65536 2\r\n')],
    ['addresses cut short', hex(`${SIGNATURE} 21 11 0004 c0000207`)],
  ])('rejects %s', (_, bytes) => {
    expect(readProxyHeader(bytes)).toBe('invalid');
  });

  it.each([
    ['version 1', V1],
    ['version 2', V2],
  ])('knows a router by the source in %s', async (_, header) => {
    const rig = await startRig(behindProxy);
    const socket = await rig.dial(header, hello);
    await expect.poll(rig.kinds).toContain('initiation');
    socket.end(hello);
    await expect.poll(rig.kinds).toEqual(['initiation', 'initiation', 'close']);
    expect(rig.outlet.streams[0].connection).toMatchObject({ routerKey: '192.0.2.7/edge1', routerPort: 4000 });
  });

  it.each([
    ['a real source that is not allowed', { ...behindProxy, allow: ['127.0.0.1'] }, V1, '192.0.2.7', 'allow-list'],
    ['a proxy that sends no header', behindProxy, Buffer.alloc(0), '127.0.0.1', 'PROXY header'],
    ['a header from a host that is no trusted proxy', { allow: ['0.0.0.0/0'] }, V1, '127.0.0.1', 'not BMP'],
  ])('refuses %s', async (_, options, header, address, words) => {
    const rig = await startRig(options);
    await (
      await rig.dial(header, hello)
    ).gone;
    expect(rig.collector.refusals()).toMatchObject([{ address, reason: expect.stringContaining(words) }]);
    expect(rig.outlet.streams).toEqual([]);
  });

  it('notices a proxy that leaves without a word', async () => {
    const rig = await startRig(behindProxy);
    (await rig.dial()).end();
    await expect.poll(() => rig.metric('connections_refused_total{reason="closed"}')).toBe(1);
  });
});

describe('TLS', () => {
  let pki;
  beforeAll(async () => {
    const folder = mkdtempSync(joinPath(tmpdir(), 'ribtrail-tls-'));
    pki = await createCertificates(folder).finally(() => rmSync(folder, { recursive: true }));
  });

  const secure = (socket, options) =>
    connectTls({ socket, host: '127.0.0.1', ca: pki.ca, ...options }).on('error', () => undefined);

  it('carries BMP up to the last byte before the close', async () => {
    const rig = await startRig({ tls: pki.server, heartbeatMs: 1e6 });
    secure(await rig.dial()).end(Buffer.concat(Array(20_000).fill(hello)));
    await expect.poll(rig.kinds).toContain('close');
    expect(rig.records()).toHaveLength(20_001);
  });

  it('follows a PROXY header, even one that shares a packet with the handshake', async () => {
    const rig = await startRig({ ...behindProxy, tls: pki.server });
    const socket = await rig.dial();
    let header = V2;
    const proxy = new Duplex({
      read() {},
      write(chunk, _, done) {
        socket.write(join(header, chunk), done);
        header = Buffer.alloc(0);
      },
    });
    socket.on('data', (chunk) => proxy.push(chunk));
    secure(proxy).write(join(hello, termination()));
    await expect.poll(rig.kinds).toEqual(['initiation', 'close']);
    expect(rig.outlet.streams[0].connection.routerAddress).toBe('192.0.2.7');
  });

  it('takes only clients with a certificate, if given an authority', async () => {
    const rig = await startRig({ tls: { ...pki.server, clientCa: pki.ca } });
    secure(await rig.dial()).write(hello);
    await expect.poll(() => rig.collector.refusals()[0]?.reason).toMatch(/no client certificate/);
    expect(rig.outlet.streams).toEqual([]);
    secure(await rig.dial(), pki.client).write(hello);
    await expect.poll(rig.kinds).toContain('initiation');
  });

  it('refuses a certificate from another authority', async () => {
    const rig = await startRig({ tls: { ...pki.server, clientCa: pki.server.cert } });
    secure(await rig.dial(), pki.client).write(hello);
    await expect.poll(() => rig.metric('connections_refused_total{reason="tls"}')).toBe(1);
    expect(rig.outlet.streams).toEqual([]);
  });

  it('refuses plain BMP', async () => {
    const rig = await startRig({ tls: pki.server });
    (await rig.dial(hello)).resume();
    await expect.poll(() => rig.collector.refusals()[0]?.reason).toMatch(/takes only TLS/);
  });

  it('does not start with a key that is not the certificate’s', async () => {
    await expect(startRig({ tls: { cert: pki.server.cert, key: pki.client.key } })).rejects.toMatchObject({
      name: 'OperatorError',
    });
  });

  it('does not start with an authority that is no certificate', async () => {
    await expect(startRig({ tls: { ...pki.server, clientCa: '/etc/ca.pem' } })).rejects.toMatchObject({
      name: 'OperatorError',
    });
  });
});
