import { expect, it } from 'vitest';
import { initiation, peerUp, routeMonitoring } from '../protocol/encode/index.js';
import { CLIENTS } from './feeds/clients.js';
import { useDatabases } from './harness/database.js';
import { freePort } from './harness/ports.js';
import { run } from './harness/processes.js';
import { startRibtrail } from './harness/ribtrail.js';
import { describeNeeding } from './harness/suites.js';
import { waitFor } from './harness/wait.js';

const PEER = { address: '192.0.2.9', asn: 64501 };

describeNeeding([CLIENTS], 'whois', () => {
  const { createDatabase } = useDatabases('plain');

  it('answers the whois client, with doubt shown and router text kept as text', { timeout: 120_000 }, async () => {
    const whoisPort = String(await freePort());
    const ribtrail = await startRibtrail('start', {
      DATABASE_URL: await createDatabase(),
      RIBTRAIL_WHOIS_LISTEN: whoisPort,
    });
    await waitFor('the start', () => ribtrail.output.includes('ribtrail is running'));
    const route = { announce: ['198.51.100.0/24'], nextHop: PEER.address, origin: 'igp', asPath: [64501, 64502] };
    await ribtrail.send(
      Buffer.concat([initiation({ sysName: 'edge\t1\r\n\x1b[2J' }), peerUp(PEER), routeMonitoring(PEER, route)]),
    );
    await ribtrail.sql(
      "insert into ribtrail_store.as_name (asn, source, name, country) values (64502, 'list', 'Example', 'NL')",
    );
    const ask = async (question) => (await run('whois', ['-h', '127.0.0.1', '-p', whoisPort, question])).stdout;
    await waitFor(
      'stale tables',
      async () => (await ribtrail.sql("select from ribtrail.routers where state = 'down'")).length,
    );
    const answer = await ask('198.51.100.7');
    expect(answer).toMatch(/^prefix: +198\.51\.100\.0\/24$/m);
    expect(answer).toMatch(/^as-path: +64501 64502$/m);
    expect(answer).toMatch(/^table-state: +stale$/m);
    expect(answer).toMatch(/^router: +edge\\u00091\\u000d\\u000a\\u001b\[2J$/m);
    expect(answer).toMatch(/^origin-as-name: +Example, NL$/m);
    for (const question of ['198.51.100.0/24', '198.51.100.7 AS64501', '198.51.100.7 EDGE', '198.51.100.7 192.0.2.9']) {
      expect(await ask(question)).toContain('Routes found: 1.');
    }
    expect(await ask('198.51.100.0/25')).toMatch(/^% Warning: routes may be missing.*Routes found: 0\./s);
    expect(await ask('198.51.100.7 192.0.2.99')).toContain('Nothing was searched');
    expect(await ask('help')).toContain('ADDRESS [PEER]');
    expect(await ask('nonsense')).toContain('is no address or prefix');
  });
});
