import type { Lifecycle } from '../../common/lifecycle.js';
import type { Settings } from '../../common/settings/table.js';
import { createConsole, type ConsoleSources } from '../../console/console.js';
import { serveHttp } from './announce.js';
import { awaitStore } from './storage.js';
import { serveWhois } from './whois.js';

export async function startRole(
  settings: Pick<Settings, 'data' | 'database' | 'http' | 'whois'>,
  lifecycle: Lifecycle,
): Promise<void> {
  const sources: ConsoleSources = {};
  const pages = createConsole(settings.http, lifecycle, sources);
  const http = await serveHttp(settings.http.listen, lifecycle, pages);
  sources.store = await awaitStore(settings, lifecycle);
  await serveWhois(settings.whois, sources.store.database.url, lifecycle);
  lifecycle.log.info(`The console is running. Open http://${http}/`);
}
