import type { VNode } from 'preact';
import { apiUrl, usePages } from '../api.js';
import { hereWith, useQuery, type Parameters } from '../navigation.js';
import { Filters, ROUTE_FIELDS, useFilters, type Field } from '../parts/filters.js';
import { Found } from '../parts/findings.js';
import { Export, Notice, PageHead, Panel } from '../parts/layout.js';
import { RouteTable } from '../parts/route-table.js';
import { TimeControl } from '../parts/time-control.js';
import { AsOf } from '../parts/time.js';
import type { Findings, Route } from '../types.js';

const FIELDS: Field[] = [
  ...ROUTE_FIELDS,
  { name: 'community', label: 'Community', example: '64500:100' },
  { name: 'as_path', label: 'AS path pattern', example: '^64501 .* 64511$', size: 18 },
];

const PAGE = 100;

export function RoutesPage(): VNode {
  const { at, peer_id } = useQuery();
  const filters = useFilters(FIELDS);
  const onePeer = peer_id && (
    <>
      of <a href={`/peer/${peer_id}`}>one peer</a> · <a href={hereWith({ peer_id: undefined })}>show all peers</a>
    </>
  );
  // Only the present can be searched through the attribute sets, and an origin has an index of its own.
  const byCommunity = filters.community !== undefined && filters.origin_as === undefined && at === undefined;
  const byAttributes = filters.as_path !== undefined || byCommunity;
  return (
    <>
      <PageHead title="Routes" about={onePeer} />
      <Filters fields={FIELDS} />
      <TimeControl at={at} />
      {at !== undefined && byAttributes ? (
        <Notice tone="warn">An AS path pattern cannot be searched in the past. Remove it, or go back to now.</Notice>
      ) : (
        <Results path={byAttributes ? 'route-search' : 'routes'} filter={{ ...filters, peer_id, at }} at={at} />
      )}
    </>
  );
}

function Results({ path, filter, at }: { path: string; filter: Parameters; at?: string }): VNode {
  const list = usePages<Findings<'routes', Route>>(apiUrl(path, { ...filter, limit: PAGE }), 0);
  const actions = (
    <>
      <button onClick={list.reload}>Refresh</button>
      <Export path={path} parameters={filter} />
    </>
  );
  return (
    <Panel title="Matching routes" about={at === undefined && <AsOf time={list.time} />} actions={actions}>
      <Found list={list} name="routes" when={at && 'at that time'} bounded={path === 'routes' ? undefined : PAGE}>
        {(routes) => <RouteTable routes={routes} at={at} empty="No route matches." />}
      </Found>
    </Panel>
  );
}
