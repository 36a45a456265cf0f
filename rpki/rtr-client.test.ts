import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { hex } from '../protocol/encode/bytes.js';
import { syncRtr } from './rtr-client.js';
import { readVrp } from './vrp.js';

// PDUs as RFC 8210 §5 and RFC 6810 §5 lay them out, in session 7.
const RESPONSE = '01 03 0007 00000008';
const END = '01 07 0007 00000018 00000002 00000e10 00000258 00001c20';
const ipv4 = (flags, lengths = '1818') => `01 04 0000 00000014 ${flags} ${lengths} 00 c0000200 0000fbf4`;
const ipv6 = (flags) => `01 06 0000 00000020 ${flags} 2030 00 20010db8 ${'00'.repeat(12)} fa56ea00`;
const error = (code, version = '01') => `${version} 0a ${code} 00000012 00000000 00000002 6e6f`;
const IN_VERSION_0 = `00 03 0007 00000008 00${ipv4('01').slice(2)} 00 07 0007 0000000c 00000002`;
const [V4, V6] = [readVrp('192.0.2.0/24', 24, 64500), readVrp('2001:db8::/32', 48, 4200000000)];
const SINCE = { version: 1, session: 7, serial: 1 };

/** A cache that gives each connection the next answer, a byte at a time, and closes. Null is silence. */
async function sync(answers, since = undefined, limits = {}) {
  const queries = [];
  const server = createServer({ noDelay: true }, (socket) => {
    socket.on('error', () => undefined);
    socket.once('data', async (query) => {
      queries.push(query.toString('hex'));
      const answer = answers.shift();
      if (answer === null) return;
      for (const byte of hex(answer))
        await new Promise((sent) => socket.write(Buffer.of(byte), () => setImmediate(sent)));
      socket.end();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const cache = { host: '127.0.0.1', port: server.address().port };
  const answer = await syncRtr({ name: 'cache', cache, since, maxBytes: 1000, timeoutMs: 30_000, ...limits });
  return { ...answer, queries, announced: [...answer.announced.vrps.keys()] };
}

it('asks for the changes, and nets them', async () => {
  const notify = '01 00 0007 0000000c 00000003';
  expect(await sync([notify + RESPONSE + ipv4('00') + ipv6('00') + ipv6('01') + END], SINCE)).toEqual({
    queries: ['010100070000000c00000001'],
    announced: [],
    withdrawn: new Set([V4]),
    position: { ...SINCE, serial: 2 },
  });
});

it.each([
  ['Cache Reset', '01 08 0000 00000008'],
  ['an error', error('0000')],
  ['another session', '01 03 0008 00000008'],
])('asks for everything after %s', async (_, refusal) => {
  const answer = await sync([refusal, RESPONSE + ipv4('01') + ipv6('01') + END], SINCE);
  expect(answer).toMatchObject({ announced: [V4, V6], withdrawn: undefined });
  expect(answer.queries[1]).toBe('0102000000000008');
});

it.each([
  ['an answer in version 0', [IN_VERSION_0], '0102000000000008'],
  ['Unsupported Protocol Version', [error('0004', '00'), IN_VERSION_0], '0002000000000008'],
  ['a closed connection', ['', IN_VERSION_0], '0002000000000008'],
])('falls back to RFC 6810 on %s', async (_, answers, lastQuery) => {
  const answer = await sync(answers);
  expect(answer).toMatchObject({ announced: [V4], position: { version: 0, session: 7, serial: 2 } });
  expect(answer.queries.at(-1)).toBe(lastQuery);
});

it.each([
  [RESPONSE + ipv4('01'), /before End of Data/],
  [error('0002'), /no data yet/],
  [ipv4('01') + END, /out of order/],
  [RESPONSE + ipv4('00') + END, /withdraws a VRP/],
  [RESPONSE + ipv4('01', '1817') + END, /maximum length 23/],
  [RESPONSE + IN_VERSION_0, /version 0 unasked/],
  [`${RESPONSE} 01 04 0000 ffffffff`, /claims 4294967295 bytes/],
  [`${RESPONSE} 01 04 0000 00000008`, /has 8 bytes, not 20/],
  [`${RESPONSE} 01 63 0000 00000008`, /type 99/],
  [RESPONSE + ipv4('01').repeat(60), /more than 1000 bytes/],
])('takes nothing from a faulty answer: %#', async (answer, message) => {
  await expect(sync([answer])).rejects.toThrow(message);
});

it('gives up on a silent cache', async () => {
  await expect(sync([null], undefined, { timeoutMs: 200 })).rejects.toThrow(/no whole answer within 0.2 s/);
});
