import type { ComponentChildren, VNode } from 'preact';
import type { Attributes, Route, TableState } from '../types.js';
import { Facts } from './layout.js';
import { AsPath, Communities, peerColumn, Prefix, routerColumn, viewColumn } from './names.js';
import { Badge, doubtClass, StateBadge } from './states.js';
import { Table, textColumn, type Column } from './table.js';
import { Age, Time } from './time.js';

export const allCommunities = (route: Attributes): string[] =>
  [route.communities, route.large_communities, route.extended_communities].flatMap((list) => list ?? []);

/** Shown only when some row is in doubt. */
export const doubtColumn: Column<{ table_state: TableState }> = {
  title: 'Table',
  cell: ({ table_state }) => table_state !== 'live' && <StateBadge state={table_state} />,
  when: ({ table_state }) => table_state !== 'live',
};

/** The columns that tell one route from another. Without `prefixLink` all are taken to have one prefix. */
export function keyColumns<Row extends Route>(prefixLink?: (row: Row) => { at?: string }): Column<Row>[] {
  const prefix: Column<Row> = {
    title: 'Prefix',
    kind: 'code',
    cell: (row) => <Prefix prefix={row.prefix} parameters={prefixLink?.(row)} />,
    sort: (row) => row.prefix,
    when: () => prefixLink,
  };
  return [
    doubtColumn,
    prefix,
    textColumn('RD', ({ rd }) => rd, 'code'),
    routerColumn,
    peerColumn,
    viewColumn,
    { title: 'Family', cell: ({ family }) => family, when: ({ family }) => !/-(unicast|vpn)$/.test(family) },
    textColumn('Path ID', ({ path_id }) => path_id, 'number'),
  ];
}

export function Verdicts({ route: { rpki, aspa, malformed } }: { route: Route }): VNode {
  return (
    <>
      {rpki !== null && <Badge word={rpki} title="RPKI origin validation" />}
      {aspa === 'invalid' && <Badge word="invalid path" title="ASPA path verification" />}
      {malformed !== null && <Badge word="malformed" title={malformed} />}
    </>
  );
}

export const verdictColumn: Column<Route> = {
  title: 'Validity',
  cell: (route) => <Verdicts route={route} />,
  sort: ({ rpki }) => rpki ?? '',
  when: ({ rpki, aspa, malformed }) => rpki ?? malformed ?? aspa === 'invalid',
};

const INTERNAL = /^(?:(?:table|peer|router|attribute_set)_id|path_key|router|peer_distinguisher|previous_.*)$/;

/** Every field that the API gives, under its own name. */
export function RouteDetails({ route }: { route: Route }): VNode {
  const show = (name: string, value: unknown): ComponentChildren => {
    if (value === null || value === false) return null;
    if (['since', 'time', 'router_time'].includes(name)) return <Time at={value as string} />;
    if (name.endsWith('communities')) return <Communities all={value as string[]} />;
    return <code>{[value as string | string[]].flat().join(' ')}</code>;
  };
  const fields = Object.entries(route).filter(([name]) => !INTERNAL.test(name));
  return <Facts facts={Object.fromEntries(fields.map(([name, value]) => [name, show(name, value)]))} />;
}

export const routeKey = ({ table_id, prefix, path_key }: Route): string => `${table_id} ${prefix} ${path_key}`;

interface Props {
  routes: readonly Route[];
  empty: string;
  /** The moment shown, if it is not now. */
  at?: string;
  onePrefix?: boolean;
  /** Titles of columns that the page makes needless. */
  without?: string[];
}

export function RouteTable({ routes, empty, at, onePrefix, without = [] }: Props): VNode {
  const columns: Column<Route>[] = [
    ...keyColumns(onePrefix ? undefined : () => ({ at })),
    {
      title: 'AS path',
      kind: 'prose',
      cell: ({ as_path }) => <AsPath path={as_path} />,
      sort: ({ as_path }) => as_path?.split(' ').length ?? 0,
    },
    textColumn('Next hop', ({ next_hop }) => next_hop, 'code'),
    textColumn('Pref', ({ local_pref }) => local_pref, 'number'),
    textColumn('MED', ({ med }) => med, 'number'),
    textColumn('Labels', ({ labels }) => labels, 'code'),
    {
      title: 'Communities',
      kind: 'prose',
      cell: (route) => <Communities all={allCommunities(route)} most={onePrefix ? 6 : 2} />,
      when: (route) => allCommunities(route).length > 0,
    },
    verdictColumn,
    at === undefined
      ? { title: 'Age', kind: 'number', cell: ({ since }) => <Age since={since} />, sort: ({ since }) => since }
      : { title: 'Since', cell: ({ since }) => <Time at={since} />, sort: ({ since }) => since },
  ];
  return (
    <Table
      rows={routes}
      columns={columns.filter(({ title }) => !without.includes(title))}
      empty={empty}
      most={Infinity}
      rowClass={({ table_state }) => doubtClass(table_state)}
      details={{ key: routeKey, show: (route) => <RouteDetails route={route} /> }}
    />
  );
}
