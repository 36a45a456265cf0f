import { setTimeout as sleep } from 'node:timers/promises';
import { OperatorError } from '../../common/errors.js';
import type { Lifecycle } from '../../common/lifecycle.js';
import type { Settings } from '../../common/settings/table.js';
import { createConsole, type ConsoleSources } from '../../console/console.js';
import { requireCurrentSchema } from '../../database/migrate.js';
import { findDatabaseUrl, notRunning } from '../tool-database.js';
import { serveHttp } from './announce.js';
import { connect } from './storage.js';

export async function startRole(
  settings: Pick<Settings, 'data' | 'database' | 'http'>,
  lifecycle: Lifecycle,
): Promise<void> {
  const sources: ConsoleSources = {};
  const pages = createConsole(settings.http, lifecycle, sources);
  const http = await serveHttp(settings.http.listen, lifecycle, pages);
  const url = await waitFor(lifecycle, async () => {
    const found = await findDatabaseUrl(settings);
    if (found === undefined) throw notRunning(settings.data.dir);
    return found;
  });
  const database = await connect(url, lifecycle);
  sources.store = { database, storage: await waitFor(lifecycle, () => requireCurrentSchema(database)) };
  lifecycle.log.info(`The console is running. Open http://${http}/`);
}

/** The consumer, which starts an embedded database and sets up the schema, may come later than the console. */
async function waitFor<Result>({ log, signal }: Lifecycle, attempt: () => Promise<Result>): Promise<Result> {
  for (let round = 0; ; round++) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof OperatorError)) throw error;
      if (round % 120 === 0) log.warn(`${error.message} The console waits for that.`);
      await sleep(500, undefined, { signal });
    }
  }
}
