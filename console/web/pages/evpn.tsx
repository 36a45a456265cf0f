import type { VNode } from 'preact';
import { apiUrl, useApi, usePages } from '../api.js';
import { hereWith } from '../navigation.js';
import { Filters, useFilters, type Field } from '../parts/filters.js';
import { Found } from '../parts/findings.js';
import { Export, PageHead, Panel } from '../parts/layout.js';
import { peerColumn, routerColumn, viewColumn } from '../parts/names.js';
import { doubtColumn } from '../parts/route-table.js';
import { Badge, changeClass, doubtClass, Load } from '../parts/states.js';
import { compare, Table, textColumn, type Column } from '../parts/table.js';
import { Age, Time } from '../parts/time.js';
import type { Findings, OfPeer, TableState } from '../types.js';

interface Evpn extends OfPeer {
  rib: string;
  route_type: number;
  route_type_name: string | null;
  rd: string;
  esi: string | null;
  mac: string | null;
  ip: string | null;
  prefix: string | null;
  originating_router: string | null;
  mobility_sequence: number | null;
  next_hop: string | null;
  table_state: TableState;
}

interface EvpnRoute extends Evpn {
  ethernet_tag: number | null;
  vnis: number[] | null;
  labels: number[] | null;
  route_targets: string[] | null;
  since: string;
}

interface EvpnChange extends Evpn {
  time: string;
  change: string;
  previous_next_hop: string | null;
}

const FIELDS: Field[] = [
  { name: 'mac', label: 'MAC address', size: 17 },
  { name: 'ip', label: 'IP address', size: 15 },
  { name: 'vni', label: 'VNI', size: 8 },
  { name: 'route_target', label: 'Route target' },
  { name: 'rd', label: 'RD' },
  { name: 'route_type', label: 'Type', choices: ['1', '2', '3', '4', '5'] },
  { name: 'router', label: 'Router', example: 'name or address' },
];

const PAGE = 200;
/** RFC 7432 §8.2.1: the route is about a whole segment. */
const MAX_ET = 2 ** 32 - 1;

const addressOf = ({ ip, prefix, originating_router }: Evpn): string | null => ip ?? prefix ?? originating_router;

const IDENTITY: Column<Evpn>[] = [
  doubtColumn,
  textColumn('Type', ({ route_type, route_type_name }) => `${route_type} ${route_type_name ?? ''}`),
  textColumn('RD', ({ rd }) => rd, 'code'),
  { ...textColumn('MAC', ({ mac }) => mac, 'code'), cell: ({ mac }) => mac && <a href={hereWith({ mac })}>{mac}</a> },
  textColumn('Address', addressOf, 'code'),
];

const MOVES = textColumn<Evpn>('Moves', ({ mobility_sequence }) => mobility_sequence, 'number');

const ROUTE_COLUMNS: Column<EvpnRoute>[] = [
  ...IDENTITY,
  textColumn('ESI', ({ esi }) => (esi !== null && /[^0:]/.test(esi) ? esi : null), 'code'),
  textColumn('Tag', ({ ethernet_tag: tag }) => (tag === 0 ? null : tag === MAX_ET ? 'max' : tag), 'number'),
  textColumn('VNI', ({ vnis }) => vnis, 'code'),
  textColumn('Labels', ({ labels }) => labels, 'code'),
  textColumn('Next hop', ({ next_hop }) => next_hop, 'code'),
  textColumn('Targets', ({ route_targets }) => route_targets, 'code'),
  MOVES,
  routerColumn,
  peerColumn,
  viewColumn,
  { title: 'Age', kind: 'number', cell: ({ since }) => <Age since={since} />, sort: ({ since }) => since },
];

function nextHops({ change, next_hop, previous_next_hop }: EvpnChange): VNode | string | null {
  if (change !== 'update' || previous_next_hop === next_hop) return next_hop;
  return (
    <>
      <del>{previous_next_hop}</del> <ins>{next_hop}</ins>
    </>
  );
}

const CHANGE_COLUMNS: Column<EvpnChange>[] = [
  { title: 'Time', cell: ({ time }) => <Time at={time} /> },
  { title: 'Change', cell: ({ change }) => <Badge word={change} /> },
  ...IDENTITY,
  { title: 'Next hop', kind: 'code', cell: nextHops },
  MOVES,
  routerColumn,
  peerColumn,
  viewColumn,
];

const inReadingOrder = (a: Evpn, b: Evpn): number =>
  a.route_type - b.route_type ||
  compare(a.rd, b.rd) ||
  compare(a.mac ?? addressOf(a) ?? '', b.mac ?? addressOf(b) ?? '');

export function EvpnPage(): VNode {
  const filter = useFilters(FIELDS);
  const list = usePages<Findings<'routes', EvpnRoute>>(apiUrl('evpn', { ...filter, limit: PAGE }), 10_000);
  const span = (filter.mac ?? filter.ip) === undefined ? '1h' : '24h';
  const history = useApi<{ changes: EvpnChange[] }>(apiUrl('evpn/changes', { ...filter, from: `${span} ago` }), 10_000);
  const empty = Object.keys(filter).length > 0 ? 'No EVPN route matches.' : 'No router reports EVPN routes.';
  const rowClass = ({ table_state }: Evpn): string | undefined => doubtClass(table_state);
  return (
    <>
      <PageHead title="EVPN" />
      <Filters fields={FIELDS} />
      <Panel title="Routes" actions={<Export path="evpn" parameters={filter} />}>
        <Found list={list} name="routes" bounded={PAGE}>
          {(routes) => (
            <Table
              rows={routes.toSorted(inReadingOrder)}
              columns={ROUTE_COLUMNS}
              empty={empty}
              most={Infinity}
              rowClass={rowClass}
            />
          )}
        </Found>
      </Panel>
      <Panel title="Recent changes" about={`last ${span}, 200 at most`}>
        <Load answer={history}>
          {({ changes }) => (
            <Table
              rows={changes}
              columns={CHANGE_COLUMNS}
              empty="Nothing changed."
              most={15}
              rowClass={({ table_state }) => changeClass(table_state)}
            />
          )}
        </Load>
      </Panel>
    </>
  );
}
