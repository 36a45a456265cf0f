import { readFileSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, expect, it } from 'vitest';
import { BROWSER, launchBrowser } from '../harness/browser.js';
import { useDatabases } from '../harness/database.js';
import { describeNeeding } from '../harness/suites.js';
import { momentBetween } from '../harness/wait.js';
import { announce, connectRouter, MAC, MARKUP, startWithWatchList, WATCHED } from './network.js';

// One story: each test starts where the one before it ended.
describeNeeding([BROWSER], 'the console in Chromium', () => {
  const databases = useDatabases('plain');
  const faults = [];
  let ribtrail, origin, browser, page, router, beforeHijack;

  const panel = (name) => page.getByRole('region', { name, exact: true });
  const shows = (place, text) => expect.poll(() => place.innerText(), { timeout: 45_000 }).toMatch(text);
  async function search(term) {
    await page.keyboard.press('/');
    await page.keyboard.type(term);
    await page.keyboard.press('Enter');
  }

  beforeAll(async () => {
    ribtrail = await startWithWatchList({ DATABASE_URL: await databases.createDatabase() });
    origin = `http://${ribtrail.env.RIBTRAIL_HTTP_LISTEN}`;
    await ribtrail.sql("insert into ribtrail_store.as_name (asn, source, name) values (64510, 'test', $1)", [MARKUP]);
    await ribtrail.sql("insert into ribtrail_store.irr_route (origin_as, prefix, source) values (64510, $1, 'TEST')", [
      WATCHED,
    ]);
    browser = await launchBrowser();
    page = await browser.newPage({ timezoneId: 'Asia/Kolkata', viewport: { width: 1400, height: 900 } });
    // These include breaches of the content security policy, and answers with an error status.
    page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('request', (request) => request.url().startsWith(origin) || faults.push(request.url()));
  });
  afterEach(() => expect(faults.splice(0)).toEqual([]));
  afterAll(() => browser?.close());

  it('shows set-up and refusals until a router connects', async () => {
    await page.goto(origin);
    await page.getByRole('link', { name: 'Junos' }).click();
    await shows(panel('Configuration to paste'), `station-port ${ribtrail.bmpPort}`);
    await ribtrail.send(Buffer.alloc(0), '127.0.0.9');
    await shows(panel('Refused connections'), /127\.0\.0\.9\s+the address is not in the allow-list/);
    router = await connectRouter(ribtrail);
    await shows(panel('Routers'), '4 of 4 live');
  });

  it('searches for what is typed', async () => {
    await search(' 198.51.100.77/24 ');
    await shows(panel('Paths'), '64501 64510');
    expect(page.url()).toBe(`${origin}/prefix/${WATCHED}`);
    await shows(panel('Origin validation'), /valid A ROA allows/);
    await shows(panel('Origin validation'), /registered Route objects: AS64510 in TEST/);
    await search('AS64510');
    await shows(page.getByRole('main'), MARKUP);
    await shows(panel('Prefixes that it originates'), /198\.51\.100\.128\/25\s+invalid-length/);
    await search('_645_');
    await shows(panel('Matching routes'), '64501 645 64510');
    await search('198.51.100.200');
    await shows(panel('Longest match in each table'), '198.51.100.128/25');
  });

  it('shows a hijack as it happens, and rewinds to before it', async () => {
    await page.goto(`${origin}/prefix/${WATCHED}?rib=adj-in-pre`);
    await shows(panel('Paths'), '64501 64510');
    beforeHijack = (await momentBetween()).toISOString();
    router.write(announce('adj-in-pre', [WATCHED], [64501, 64511]));
    await shows(panel('Origin validation'), 'The covering ROAs allow only AS64510');
    await shows(panel('Timeline'), /path 64501 64510[^]*path 64501 64511/);

    await page.getByRole('button', { name: 'Earlier change' }).click();
    await shows(panel('Paths'), '64501 64510');
    await page.reload();
    await shows(page.getByRole('form', { name: 'Time' }), /Rewound to [\d -:]+ UTC/);
    await shows(panel('Paths'), '64501 64510');
    await page.getByRole('button', { name: 'Later change' }).click();
    await shows(panel('Paths'), '64501 64511');
  });

  it('reads a typed time in the zone that it shows', async () => {
    await page.getByRole('button', { name: 'UTC' }).click();
    const inKolkata = new Date(Date.parse(beforeHijack) + 330 * 60_000).toISOString().slice(0, -1).replace('T', ' ');
    await page.getByRole('textbox', { name: 'Rewind to' }).fill(inKolkata);
    await page.keyboard.press('Enter');
    await shows(page.getByRole('form', { name: 'Time' }), `Rewound to ${inKolkata.slice(0, 19)} UTC+05:30`);
    await shows(panel('Paths'), '64501 64510');
    expect(page.url()).toContain(`at=${beforeHijack.slice(0, -1)}000Z`);
  });

  it('says so when rewound to before recording began', async () => {
    await page.goto(`${origin}/prefix/${WATCHED}?at=${new Date(Date.now() - 86_400_000).toISOString()}`);
    await shows(page.getByRole('main'), 'Nothing is known of the time before it.');
  });

  it('shows what changed between two times, and exports it', async () => {
    await page.getByRole('link', { name: 'Changes' }).click();
    await page.getByLabel('From').fill(beforeHijack);
    await page.keyboard.press('Enter');
    await shows(panel('What changed'), /changed\s+198\.51\.100\.0\/24/);
    expect(await panel('What changed').locator('del').allInnerTexts()).toEqual(['64510', '64510:1']);
    expect(await panel('What changed').locator('ins').allInnerTexts()).toEqual(['64511']);
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('link', { name: 'CSV' }).click(),
    ]);
    expect(
      readFileSync(await download.path(), 'utf8')
        .trim()
        .split('\n'),
    ).toEqual([expect.stringContaining('previous_as_path'), expect.stringContaining('64501 64511')]);
  });

  it('shows the firing alert, and silences it', async () => {
    await page.getByRole('link', { name: 'Overview' }).click();
    await shows(panel('Firing alerts'), /critical.*AS64511/);
    await page.keyboard.type('ga');
    const alert = panel('Firing and pending').getByRole('row').filter({ hasText: 'is announced by AS64511' });
    await alert.getByRole('button', { name: 'Silence' }).click();
    await page.getByLabel('Comment').fill(MARKUP);
    await page.keyboard.press('Enter');
    await shows(alert, 'silenced');
    await shows(panel('Silences'), MARKUP);
    await page.getByRole('button', { name: 'End now' }).click();
    await shows(panel('Silences'), 'Nothing is silenced');
  });

  it("draws every other page, with markup in a router's name as text", async () => {
    const [{ peer_id, router_id }] = await ribtrail.sql('select peer_id, router_id from ribtrail.peers');
    for (const [path, ...texts] of [
      ['/', MARKUP],
      ['/peers', MARKUP],
      ['/tables', MARKUP],
      ['/invalids', MARKUP],
      [`/router/${router_id}`, MARKUP],
      [`/peer/${peer_id}`, MARKUP, '10.3.232.0/24'],
      [`/peer/${peer_id}?effect=modified`, 'pref 200'],
      ['/evpn', MARKUP, MAC],
      ['/topology', 'core-b', '192.0.2.9'],
      ['/system', 'History starts', 'retention'],
    ]) {
      await page.goto(origin + path);
      for (const text of texts) await shows(page.getByRole('main'), text);
      expect(await page.locator('main img').count(), path).toBe(0);
    }
  });

  it('says when tables are stale, and when the page itself is', async () => {
    await page.goto(`${origin}/prefix/${WATCHED}`);
    router.destroy();
    await shows(page.getByRole('main'), '2 tables are stale');
    await ribtrail.stop();
    await shows(panel('Paths'), /Out of date.*does not answer[^]*64501 64511/);
    await shows(page.getByRole('banner'), 'No contact since');
    await page.close();
    faults.length = 0;
  });
});
