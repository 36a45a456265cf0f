import { textBox, type Board } from '../dashboard.js';
import { graph, stat, table } from '../panels.js';
import { tablesInDoubt } from '../shared-tiles.js';
import { asName, ASN, irrStatus, LIMIT, PEER_COLUMNS, RATES, SPAN } from '../sql.js';

const ORIGINATED = `ribtrail.prefixes where origin_as = ${ASN}`;
const JUDGED = `(select *, ribtrail.rpki_verdict(prefix, origin_as) as rpki from ${ORIGINATED}) judged`;
const SAMPLE = 5;

// Table by table, or the planner may read a whole index for each prefix.
const SAMPLED_PATHS = `
  with sample as materialized (select array(select prefix from ${ORIGINATED} order by routes desc, prefix limit ${SAMPLE}) as prefixes)
  select prefix, as_path, count(*) as routes
  from sample, ribtrail.tables each_table, lateral (
    select prefix, as_path from ribtrail.routes
    where table_id = each_table.table_id and prefix = any (sample.prefixes) offset 0) route
  group by 1, 2`;

export const asView: Board = {
  name: 'as',
  title: 'AS view',
  description: 'What one AS originates, who carries it, and how steady it is.',
  variables: [textBox('asn', 'AS', 'As 64500, AS64500 or 1.10')],
  tiles: [
    stat('Name', `select concat_ws(', ', name, country) from ribtrail.as_names where asn = ${ASN}`, {
      width: 8,
      unit: 'string',
      description: 'Type an AS number above. Names need a source in the settings.',
    }),
    stat('IPv4 prefixes', `select count(*) from ${ORIGINATED} and family(prefix) = 4`),
    stat('IPv6 prefixes', `select count(*) from ${ORIGINATED} and family(prefix) = 6`),
    stat('RPKI-valid', `select avg((rpki = 'valid')::int) from ${JUDGED}`, { unit: 'percentunit' }),
    stat('RPKI-invalid', `select sum((rpki like 'invalid%')::int) from ${JUDGED}`, { alarm: 'red' }),
    table(
      'Prefixes',
      `select text(prefix) as prefix, rpki, ${irrStatus('first.prefix', 'origin_as')} as irr, routes,
         ribtrail.rpki_reason(first.prefix) as covering_vrps
       from (select * from ${JUDGED} order by rpki like 'invalid%' desc, prefix limit ${LIMIT}) first`,
      { width: 12, height: 11, description: `In any table, VPNs included. The first ${LIMIT}, invalid ones first.` },
    ),
    table(
      'Upstreams',
      `select asn, ${asName('upstream.asn')} as name, prefixes, routes,
         (select upstream.asn = any (providers) from ribtrail.aspas where customer_as = ${ASN}) as in_aspa
       from (
         select (regexp_match(as_path, '(\\d+)(?: ' || ${ASN} || ')+\\Z'))[1]::bigint as asn,
           count(distinct prefix) as prefixes, sum(routes) as routes
         from (${SAMPLED_PATHS}) paths group by 1) upstream
       where asn <> ${ASN} order by routes desc`,
      { width: 12, height: 11, description: `The AS before it in the paths of its ${SAMPLE} most seen prefixes.` },
    ),
    graph('Changes a second', `select time, ${RATES} from ribtrail.origin_churn_series(${ASN}, ${SPAN}) order by 1`, {
      stacked: true,
    }),
    table(
      'Sessions with it',
      `select ${PEER_COLUMNS}, state, stale, state_since, routes from ribtrail.peers where peer_as = ${ASN} order by 1, 2`,
      { width: 12, height: 8 },
    ),
    tablesInDoubt('true'),
  ],
};
