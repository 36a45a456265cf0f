import { peer, rib, router, textBox, type Board } from '../dashboard.js';
import { nodeGraph, table } from '../panels.js';
import { tablesInDoubt } from '../shared-tiles.js';
import { asName, CHOSEN_TABLE, irrStatus, LIMIT, PEER_COLUMNS, PREFIX, spaced } from '../sql.js';

const MATCHES = `ribtrail.lookup(${PREFIX}) where ${CHOSEN_TABLE}`;

/** Neighbouring ASes of the matches' paths. Sets and confederation segments say nothing of who is next to whom. */
const HOPS = `with hop as (
  select distinct path[place] as nearer, path[place + 1] as farther
  from (select distinct as_path from ${MATCHES} order by 1 limit 100) paths,
    string_to_array(regexp_replace(as_path, '[{(\\[][^\\])}]*[\\])}]', 'set', 'g'), ' ') path,
    generate_subscripts(path, 1) place)`;

export const lookingGlass: Board = {
  name: 'looking-glass',
  title: 'Looking glass',
  description: 'Where an address or prefix is routed now.',
  variables: [textBox('prefix', 'Address or prefix', 'As 192.0.2.1 or 2001:db8::/32'), router, peer, rib],
  tiles: [
    table(
      'Longest match in each table',
      `select ${PEER_COLUMNS}, rib, rd, text(prefix) as prefix, host(next_hop) as next_hop, as_path, origin_as,
         ${asName('origin_as')} as origin_name, rpki, aspa, ${irrStatus('route.prefix', 'origin_as')} as irr,
         local_pref, med, ${spaced('communities')}, ${spaced('large_communities')}, path_id, since, table_state
       from (select * from ${MATCHES} order by router, peer_address, rib limit ${LIMIT}) route`,
      { height: 11, description: `Type an address or prefix above. The first ${LIMIT} routes.` },
    ),
    tablesInDoubt(CHOSEN_TABLE),
    nodeGraph(
      'AS paths',
      `${HOPS} select distinct nearer as id, 'AS' || nearer as title, ${asName('ribtrail.parse_asn(nearer)')} as subtitle
       from hop where nearer <> 'set'`,
      `${HOPS} select nearer || '-' || farther as id, nearer as source, farther as target
       from hop where nearer <> farther and 'set' not in (nearer, farther)`,
      { height: 11, description: 'Arrows point towards the origin. The first 100 distinct paths.' },
    ),
    table(
      'Covering and more specific prefixes',
      `select text(prefix) as prefix, origin_as, ${asName('origin_as')} as name,
         ribtrail.rpki_verdict(related.prefix, origin_as) as rpki, ${irrStatus('related.prefix', 'origin_as')} as irr, routes
       from (
         select * from ribtrail.prefixes where prefix = any (array(
           select network(set_masklen(${PREFIX}, length))::inet from generate_series(0, masklen(${PREFIX})) length))
         union all
         (select * from ribtrail.prefixes where prefix << ${PREFIX} order by prefix limit ${LIMIT})) related
       order by related.prefix, origin_as`,
      { width: 14, description: 'In any table of any router, VPNs included.' },
    ),
    table(
      'Covering VRPs',
      `select text(prefix) as prefix, max_length, asn, trust_anchor, since from ribtrail.covering_vrps(${PREFIX})`,
      { width: 10 },
    ),
  ],
};
