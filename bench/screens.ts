import { setTimeout as sleep } from 'node:timers/promises';
import type { Page, Request } from 'playwright-core';
import { describeError } from '../common/errors.js';
import { expandedQueries, searchingFor } from '../grafana/source/expand.js';
import { BROWSER, launchBrowser } from '../test/harness/browser.js';
import type { Figure } from './report.js';
import type { Deployment } from './stage.js';

const LIMIT_MS = 1000;
const GIVE_UP_MS = 10_000;
const QUIET_MS = 300;

export interface Subject {
  prefix: string;
  asn: number;
  peerId: number;
  routerId: number;
}

/** Prints those over the limit, since a figure cannot name them. */
function summarize(what: string, times: Map<string, number>): Figure[] {
  const slow = [...times].filter(([, ms]) => ms > LIMIT_MS);
  for (const [name, ms] of slow) console.log(`  slow: ${name}, ${Math.round(ms)} ms`);
  return [
    { name: `Slowest of ${times.size} ${what}, ms`, value: Math.max(...times.values()), atMost: LIMIT_MS },
    { name: `  ${what} over a second`, value: slow.length },
  ];
}

/** Each query once, as the reader role would run it. One that fails counts as taking for ever. */
export async function dashboards({ database }: Deployment, { prefix, asn }: Subject): Promise<Figure[]> {
  const begin = `begin read only; set local statement_timeout = ${GIVE_UP_MS}; set local jit = off`;
  const times = new Map<string, number>();
  for (const { dashboard, panel, sql } of expandedQueries(searchingFor(prefix, asn))) {
    const name = `${dashboard}: ${panel}`;
    const began = performance.now();
    try {
      await database.transaction((client) => client.query(sql), begin);
      times.set(name, performance.now() - began);
    } catch (error) {
      times.set(`${name} (${describeError(error)})`, Infinity);
    }
  }
  return summarize('dashboard queries', times);
}

/** Each page once in Chromium, from its first request to the API until its last answer. */
export async function consolePages(deployment: Deployment, subject: Subject): Promise<Figure[]> {
  if (BROWSER.obstacle !== undefined) {
    console.log(`The console's pages are left out. ${BROWSER.obstacle}`);
    return [];
  }
  const origin = await deployment.startConsole?.();
  if (origin === undefined) throw new Error('this deployment has no console');
  const paths = ['', 'peers', 'routes', 'changes', 'alerts', 'evpn', 'topology', 'system'];
  paths.push(`prefix/${subject.prefix}`, `as/${subject.asn}`, `peer/${subject.peerId}`, `router/${subject.routerId}`);
  const browser = await launchBrowser();
  try {
    const times = new Map<string, number>();
    for (const path of paths) {
      const page = await browser.newPage();
      const { ms, last } = await timePage(page, `${origin}/${path}`);
      times.set(`/${path} (${last.replace(origin, '')})`, ms);
      await page.close();
    }
    return summarize('console pages', times);
  } finally {
    await browser.close();
  }
}

async function timePage(page: Page, url: string): Promise<{ ms: number; last: string }> {
  const pending = new Set<Request>();
  const seen = { first: NaN, end: NaN, last: '', failed: '' };
  page.on('request', (request) => {
    if (!/\/api\/v1\/(?!stream)/.test(request.url())) return;
    if (Number.isNaN(seen.first)) seen.first = performance.now();
    pending.add(request);
  });
  page.on('response', (response) => {
    if (!pending.delete(response.request())) return;
    if (!response.ok()) seen.failed = `${response.url()} answered ${response.status()}`;
    seen.end = performance.now();
    seen.last = response.url();
  });
  page.on('requestfailed', (request) => pending.delete(request));
  await page.goto(url);
  const deadline = performance.now() + GIVE_UP_MS;
  while (pending.size > 0 || !(performance.now() - seen.end > QUIET_MS)) {
    if (performance.now() > deadline) return { ms: Infinity, last: [...pending][0]?.url() ?? 'no request' };
    await sleep(20);
  }
  return seen.failed === '' ? { ms: seen.end - seen.first, last: seen.last } : { ms: Infinity, last: seen.failed };
}
