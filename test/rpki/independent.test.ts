import { createReadStream, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { expect, it } from 'vitest';
import { mrtFileToBmp } from '../../cli/replay/feeds.js';
import { packagePath } from '../../common/package-root.js';
import { unpacked } from '../../common/unpack.js';
import { useDatabases } from '../harness/database.js';
import { freePort } from '../harness/ports.js';
import { run } from '../harness/processes.js';
import { startRibtrail } from '../harness/ribtrail.js';
import { RTR_TOOLS, startStayRtr } from '../harness/stayrtr.js';
import { AMPLE_TIME, describeNeeding, scratchFolder } from '../harness/suites.js';

const CORPUS = packagePath('..', 'shared', 'corpus');
const corpus = { name: 'corpus', obstacle: existsSync(CORPUS) ? undefined : 'The corpus is not there.' };
const PATIENCE = { timeout: 400_000, interval: 1000 };

/** RTRlib's verdict on each `ADDRESS LENGTH ASN`. It prints `question|covering VRPs|state`. */
async function askRtrlib(port, questions) {
  const running = run('rpki-rov', ['127.0.0.1', String(port)], { maxBuffer: Infinity, timeout: PATIENCE.timeout });
  running.child.stdin.end(`${questions.join('\n')}\n`);
  // It takes the end of its input for an error.
  const { stdout } = await running.catch((error) => (error.code === 1 ? error : Promise.reject(error)));
  const answers = stdout.split('\n').filter((line) => line.includes('|'));
  return answers.map((line) => {
    const [question, vrps, state] = line.split('|');
    const asn = String(Number(question.split(' ')[2]) >>> 0);
    const sameOrigin = asn !== '0' && vrps.split(',').some((vrp) => vrp.split(' ')[0] === asn);
    return ['valid', 'not-found', sameOrigin ? 'invalid-length' : 'invalid-origin'][state];
  });
}

describeNeeding([corpus, RTR_TOOLS, AMPLE_TIME], 'the whole RPKI and a real table', () => {
  const { createDatabase } = useDatabases('plain');

  it('get the verdicts that RTRlib gives from StayRTR', { timeout: 900_000 }, async () => {
    const file = join(scratchFolder(), 'vrps.json');
    const [, chunks] = await unpacked(createReadStream(`${CORPUS}/rpki/rpki-client-20250720-full.json.bz2`));
    const content = await text(chunks);
    writeFileSync(file, content);
    // StayRTR leaves out what has expired, which by now is all of it.
    writeFileSync(`${file}.timeless`, content.replaceAll(/"expires": \d+/g, '"expires": 4000000000'));
    const port = await freePort();
    await startStayRtr(`${file}.timeless`, port, { refreshSeconds: 3600 });

    const ribtrail = await startRibtrail('start', { DATABASE_URL: await createDatabase(), RIBTRAIL_RPKI_SOURCE: file });
    const feed = () => ribtrail.sql('select state, vrps, aspas from ribtrail.rpki_feed');
    await expect.poll(feed, PATIENCE).toEqual([{ state: 'ok', vrps: 723_521, aspas: 100 }]);
    await pipeline(mrtFileToBmp(`${CORPUS}/mrt/updates-2015-full-table-transfer-et.mrt.gz`), await ribtrail.connect());
    const done = `select from ribtrail.routers where state = 'down' and routes > 577000
      and not exists (select from ribtrail_store.prefix_delta union all select from ribtrail_store.verdict_recheck)`;
    await expect.poll(() => ribtrail.sql(done), PATIENCE).toHaveLength(1);

    // An empty path comes from the peer's own AS. No VRP names AS 2147483647, so it stands for a set.
    const origin = "coalesce(origin_as, case when as_path = '' then peer_as else 2147483647 end)";
    const routes = await ribtrail.sql(`select rpki,
      concat_ws(' ', host(prefix), masklen(prefix), ${origin}) as question from ribtrail.routes`);
    const theirs = await askRtrlib(
      port,
      routes.map(({ question }) => question),
    );
    expect(theirs).toHaveLength(routes.length);
    expect(routes.filter(({ rpki }, index) => rpki !== theirs[index]).slice(0, 10)).toEqual([]);

    const verdicts = ['valid', 'invalid-origin', 'invalid-length', 'not-found'];
    const counts = verdicts.map((verdict) => theirs.filter((other) => other === verdict).length);
    expect(Math.min(...counts)).toBeGreaterThan(1000);
    const sums = verdicts.map((verdict) => `sum(${verdict.replace('-', '_')})::int`);
    expect(await ribtrail.sql(`select array[${sums.join()}] as counts from ribtrail.rpki_tables`)).toEqual([
      { counts },
    ]);
  });
});
