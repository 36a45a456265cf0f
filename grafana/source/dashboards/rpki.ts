import { peer, rib, router, type Board } from '../dashboard.js';
import { stat, table, type Tile } from '../panels.js';
import { tablesInDoubt } from '../shared-tiles.js';
import { asName, CHOSEN_TABLE, irrStatus, LIMIT, PEER_COLUMNS } from '../sql.js';

const TABLES = `ribtrail.rpki_tables where ${CHOSEN_TABLE}`;
/** What policy let through matters most. */
const BY_CONCERN = `invalid > 0 and rib <> 'adj-in-pre' desc, invalid desc, table_id`;

function share(title: string, column: string): Tile {
  return stat(title, `select sum(${column}) / nullif(sum(valid + invalid + not_found), 0) from ${TABLES}`, {
    width: 3,
    unit: 'percentunit',
  });
}

export const rpki: Board = {
  name: 'rpki',
  title: 'RPKI',
  description: 'Origin validation of the current routes, and the feed behind it.',
  variables: [router, peer, rib],
  tiles: [
    stat('Feed', 'select state from ribtrail.rpki_feed', { width: 3, unit: 'string' }),
    stat('Age of the data', 'select extract(epoch from age) from ribtrail.rpki_feed', { width: 3, unit: 's' }),
    stat('VRPs', 'select vrps from ribtrail.rpki_feed', { width: 3 }),
    share('Valid', 'valid'),
    share('Not found', 'not_found'),
    share('Wrong origin', 'invalid_origin'),
    share('Too specific', 'invalid_length'),
    stat(
      'Invalid after policy',
      `select sum(invalid) from ${TABLES} and rib in ('adj-in-post', 'loc-rib', 'adj-out-post')`,
      {
        width: 3,
        alarm: 'red',
      },
    ),
    table(
      'Verdicts by table',
      `select ${PEER_COLUMNS}, rib, family, invalid_origin, invalid_length, valid, not_found, table_state
       from ${TABLES} order by ${BY_CONCERN} limit ${LIMIT}`,
    ),
    table(
      'Invalid routes',
      `select found.* from (select table_id from ${TABLES} and invalid > 0 order by ${BY_CONCERN}) chosen, lateral (
         select ${PEER_COLUMNS}, rib, text(prefix) as prefix, origin_as, ${asName('origin_as')} as name, rpki,
           reason as covering_vrps, ${irrStatus('invalid.prefix', 'origin_as')} as irr, table_state
         from ribtrail.rpki_invalids invalid where table_id = chosen.table_id
         order by invalid.prefix limit ${LIMIT}) found
       limit ${LIMIT}`,
      { height: 12, description: `The first ${LIMIT}, in the order of the tables above.` },
    ),
    table(
      'Source',
      `select source, state, problem, problem_since, checked_at, changed_at, aspas, recounting, trust_anchors::text
       from ribtrail.rpki_feed`,
      { height: 4 },
    ),
    tablesInDoubt(CHOSEN_TABLE),
  ],
};
