import { fastify } from 'fastify';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { createConsole } from '../../console/console.js';
import { Database } from '../../database/database.js';

/** The console's API on a free loopback port, with a pool of its own. */
export async function startApi(url, kind) {
  const database = new Database(url, 6);
  const settings = { listen: { host: '127.0.0.1', port: 0 }, userHeader: 'remote-user' };
  const reporter = { log: pino({ level: 'error' }), metrics: new Registry() };
  const app = fastify({ forceCloseConnections: true });
  await app.register(createConsole(settings, reporter, { store: { database, storage: { kind, reason: '' } } }));
  const root = `${await app.listen(settings.listen)}/api/v1`;
  const get = (path, query = {}, init = {}) => fetch(`${root}/${path}?${new URLSearchParams(query)}`, init);
  const json = async (path, query) => (await get(path, query)).json();
  return {
    database,
    get,
    json,
    /** The rows of every page. */
    async pages(path, field, query) {
      const rows = [];
      for (let cursor; cursor !== null;) {
        const page = await json(path, { ...query, ...(cursor && { cursor }) });
        if (page.error) throw new Error(page.error);
        rows.push(...page[field]);
        cursor = page.next;
      }
      return rows;
    },
    async stop() {
      await app.close();
      await database.close();
    },
  };
}

/** The events of a response in the form of server-sent events. */
export async function* eventsOf(response) {
  let text = '';
  for await (const chunk of response.body.pipeThrough(new TextDecoderStream())) {
    const blocks = (text + chunk).split('\n\n');
    text = blocks.pop();
    for (const block of blocks) {
      const { event, id, data } = Object.fromEntries(block.split('\n').map((line) => line.split(/: (.*)/s)));
      if (event !== undefined) yield { event, id, data: JSON.parse(data) };
    }
  }
}
