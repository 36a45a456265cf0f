import type { Board } from '../dashboard.js';
import { stat } from '../panels.js';
import { churnAndSize, openAlerts, peerEvents, routers, tablesInDoubt } from '../shared-tiles.js';

const count = (rows: string): string => `select count(*) from ribtrail.${rows}`;
const width = 3;

export const overview: Board = {
  name: 'overview',
  title: 'Overview',
  description: 'What needs attention, and how much is moving.',
  tiles: [
    stat('Alerts firing', count(`alerts where state = 'firing'`), { width, alarm: 'red' }),
    stat('Routers up', count(`routers where state = 'up'`), { width }),
    stat('Routers not up', count(`routers where state <> 'up'`), { width, alarm: 'red' }),
    stat('Peers up', count(`peers where state = 'up' and not stale`), { width }),
    stat('Peers down', count(`peers where state = 'down'`), { width, alarm: 'orange' }),
    stat('Routes', 'select coalesce(sum(routes), 0) from ribtrail.tables', { width }),
    stat('Tables not live', count(`tables where state <> 'live'`), { width, alarm: 'orange' }),
    stat('RPKI-invalid', 'select sum(invalid) from ribtrail.rpki_tables', {
      width,
      description: 'Routes in every view, so also those that policy rejects.',
    }),
    ...churnAndSize(),
    openAlerts('Firing alerts', `state = 'firing'`),
    routers('true'),
    peerEvents('true'),
    tablesInDoubt('true'),
  ],
};
