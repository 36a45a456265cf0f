import { peer, router, type Board } from '../dashboard.js';
import { table } from '../panels.js';
import { churnAndSize } from '../shared-tiles.js';
import { asName, FROM, PEER_COLUMNS, PEER_IDS, TO } from '../sql.js';

const top = (subject: string): string => `ribtrail.top_churn('${subject}', ${FROM}, ${TO}, ${PEER_IDS}) top`;
const COUNTS = 'changes, announcements, updates, withdrawals';

export const churn: Board = {
  name: 'churn',
  title: 'Top churn',
  description: 'The prefixes, origins and peers that change most.',
  // Ranking prefixes reads a row for each prefix, peer and minute.
  minutes: 5,
  variables: [router, peer],
  tiles: [
    ...churnAndSize(PEER_IDS),
    table(
      'Prefixes',
      `select text(prefix) as prefix, origin_as, ${asName('origin_as')} as name, ${COUNTS}
       from ${top('prefix')} order by changes desc`,
      { height: 12 },
    ),
    table(
      'Origins',
      `select origin_as, ${asName('origin_as')} as name, ${COUNTS} from ${top('origin')} order by changes desc`,
      { width: 12, height: 12 },
    ),
    table(
      'Peers',
      `select ${PEER_COLUMNS}, ${COUNTS} from ${top('peer')} join ribtrail.peers using (peer_id) order by changes desc`,
      { width: 12, height: 12 },
    ),
  ],
};
