import { Expected, messagesIn } from './expected.js';
import { dumpFrom, fullTable, TABLE_PEER } from './input.js';
import type { Figure } from './report.js';
import { BenchRouter } from './router.js';
import type { Deployment } from './stage.js';

const ROUTERS = 500;
const ROUTES_EACH = 8000;

/** The first messages of a table that hold this many routes, as a dump of their own. */
export function smallTable(stream: Buffer, routes: number): { messages: Buffer[]; expected: Expected } {
  const expected = new Expected();
  const messages: Buffer[] = [];
  for (const message of messagesIn(stream)) {
    if (expected.size >= routes) break;
    expected.apply(message);
    messages.push(message);
  }
  return { messages, expected };
}

/** Memory while 500 routers dump at once, faster than the database takes it. */
export async function manyRouters(): Promise<(deployment: Deployment) => Promise<Figure[]>> {
  const { messages, expected } = smallTable((await fullTable()).identicalDump, ROUTES_EACH);
  const dump = dumpFrom(TABLE_PEER.address, messages);

  return async (deployment) => {
    const routers: BenchRouter[] = [];
    while (routers.length < ROUTERS) routers.push(await BenchRouter.connect(deployment, `router${routers.length}`));
    const began = performance.now();
    for (const router of routers) router.send(dump);
    await deployment.until(
      "select from ribtrail_store.rib_table where state = 'live' having count(*) = $1",
      [ROUTERS],
      100,
    );
    const seconds = (performance.now() - began) / 1000;
    const routes = await deployment.count('select count(*) from ribtrail.routes');
    if (routes !== ROUTERS * expected.size) throw new Error(`${routes} routes instead of ${ROUTERS * expected.size}`);
    for (const name of ['router0', `router${ROUTERS - 1}`]) await expected.check(deployment.database, name);
    return [
      { name: `Routes a second from ${ROUTERS} routers, ${routes} in all`, value: routes / seconds },
      ...deployment.usage().map(({ name, peakMb }) => ({ name: `Peak MB of "${name}"`, value: peakMb, atMost: 512 })),
    ];
  };
}
