import { formatEndpoint } from '../../common/endpoint.js';
import type { Lifecycle } from '../../common/lifecycle.js';
import type { Settings } from '../../common/settings/table.js';
import { answer } from '../../console/whois/answer.js';
import { startWhois } from '../../console/whois/server.js';
import { Database } from '../../database/database.js';
import { inSnapshot } from '../../database/queries/rows.js';

/** A pool of its own, so that a script's questions cannot crowd out the console's. */
const CONNECTIONS = 2;

export async function serveWhois(
  settings: Settings['whois'],
  databaseUrl: string,
  lifecycle: Lifecycle,
): Promise<void> {
  const { listen, timeout } = settings;
  if (listen === undefined) return;
  const database = new Database(databaseUrl, CONNECTIONS);
  lifecycle.add("whois's database pool", { stop: () => database.close() });
  const respond = (line: string): Promise<string[]> => answer(line, (work) => inSnapshot(database, work, timeout));
  const { address } = lifecycle.add('whois', await startWhois({ ...settings, listen }, respond, lifecycle.log));
  lifecycle.log.info(`Answering whois at ${formatEndpoint(address)}`);
}
