import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { packagePath } from '../common/package-root.js';
import { describeEachDatabase } from './harness/database.js';
import { startRibtrail } from './harness/ribtrail.js';
import { storedRoutes } from './harness/router-routes.js';

const fixture = (file) => readFileSync(packagePath('test/fixtures', file));

// Recorded by routers.test.ts, each with the table that the router itself showed at the end.
describeEachDatabase('recorded BMP streams', ({ createDatabase }) => {
  it("give the routers' own tables", async () => {
    const ribtrail = await startRibtrail('start', { DATABASE_URL: await createDatabase() });
    for (const router of ['frr', 'gobgp']) {
      await ribtrail.send(fixture(`${router}.bmp`));
      const state = () => ribtrail.sql('SELECT state FROM ribtrail.routers WHERE router = $1', [router]);
      await expect.poll(state).toEqual([{ state: 'down' }]);
      expect(await storedRoutes(ribtrail, router)).toMatchObject(JSON.parse(fixture(`${router}.json`).toString()));
    }
  });
});
