// The tables of routers, peers, tables and peer events, which several pages show.
import type { VNode } from 'preact';
import { apiUrl, usePages } from '../api.js';
import type { Parameters } from '../navigation.js';
import { withQuery } from '../navigation.js';
import { count, sum } from '../format.js';
import type { Doubt, Listing, OfPeer, Peer, RibTable, Router } from '../types.js';
import { Export, Panel, type Tone } from './layout.js';
import { peerAsColumn, peerColumn, peerName, ribOrder, routerColumn, viewColumn } from './names.js';
import { Badge, doubtClass, DOUBTFUL_STATES, Load, More, StateBadge, toneOf } from './states.js';
import { compare, numberColumn, Table, textColumn, type Column } from './table.js';
import { Age, Time } from './time.js';

/** More than a network has, so that these lists are sorted and counted whole. */
export const ALL = { limit: 10_000 };

const stateAge: Column<{ state_since: string }> = {
  title: 'For',
  kind: 'number',
  cell: ({ state_since }) => <Age since={state_since} />,
  sort: ({ state_since }) => state_since,
};

export function doubtOf(routers: readonly Router[]): Doubt {
  const doubt: Doubt = { count: 0, by_state: {}, examples: [] };
  for (const state of DOUBTFUL_STATES) {
    const affected = routers.filter((router) => router[`tables_${state}`] > 0);
    if (affected.length === 0) continue;
    doubt.count += doubt.by_state[state] = sum(affected, (router) => router[`tables_${state}`]);
    doubt.examples.push(...affected.slice(0, 3).map(({ router }) => ({ router, state })));
  }
  return doubt;
}

export function Shares({ parts }: { parts: [Tone, number][] }): VNode {
  return (
    <div class="shares" aria-hidden="true">
      {parts.map(([tone, size]) => size > 0 && <span class={tone} style={{ flexGrow: size }} />)}
    </div>
  );
}

export const liveTables = (router: Router): number => router.tables - doubtOf([router]).count;

export function RouterTable({ routers }: { routers: readonly Router[] }): VNode {
  const progress = (router: Router): VNode => (
    <Shares
      parts={[
        ['good', liveTables(router)],
        ...DOUBTFUL_STATES.map((state): [Tone, number] => [toneOf(state), router[`tables_${state}`]]),
      ]}
    />
  );
  const tables = (router: Router): VNode => (
    <>
      {liveTables(router)} of {router.tables} live{' '}
      {DOUBTFUL_STATES.map(
        (state) =>
          router[`tables_${state}`] > 0 && (
            <Badge word={`${router[`tables_${state}`]} ${state}`} tone={toneOf(state)} />
          ),
      )}
    </>
  );
  const trouble = (router: Router): number => (router.state === 'up' ? Number(liveTables(router) < router.tables) : 2);
  return (
    <Table<Router>
      rows={routers.toSorted((a, b) => trouble(b) - trouble(a) || compare(a.router, b.router))}
      empty="No router has connected."
      rowClass={({ state }) => (state === 'up' ? undefined : 'doubtful warn')}
      columns={[
        routerColumn,
        textColumn('Address', ({ router_address }) => router_address, 'code'),
        { title: 'BMP', cell: ({ state, down_reason }) => <Badge word={state} title={down_reason ?? undefined} /> },
        stateAge,
        { title: 'Peers up', kind: 'number', cell: ({ peers, peers_up }) => `${peers_up} of ${peers}` },
        numberColumn('Routes', ({ routes }) => routes),
        { title: 'Load', cell: progress },
        { title: 'Tables', cell: tables },
      ]}
    />
  );
}

export function PeerState({ peer: { state, stale, table_states } }: { peer: Peer }): VNode {
  const doubts = DOUBTFUL_STATES.filter((doubt) => table_states.includes(doubt) || (doubt === 'stale' && stale));
  return (
    <>
      {stale ? <Badge word={`was ${state}`} title="The last state known" /> : <Badge word={state} />}
      {doubts.map((doubt) => (
        <StateBadge state={doubt} />
      ))}
    </>
  );
}

export function PeerTable({ peers, empty }: { peers: readonly Peer[]; empty: string }): VNode {
  const order = (a: Peer, b: Peer): number =>
    Number(b.state === 'down') - Number(a.state === 'down') ||
    compare(a.router, b.router) ||
    compare(peerName(a), peerName(b));
  return (
    <Table<Peer>
      rows={peers.toSorted(order)}
      empty={empty}
      rowClass={({ stale }) => (stale ? doubtClass('stale') : undefined)}
      columns={[
        routerColumn,
        peerColumn,
        peerAsColumn,
        { title: 'State', cell: (peer) => <PeerState peer={peer} />, sort: ({ state }) => state },
        stateAge,
        numberColumn('Received', ({ received }) => received),
        numberColumn('Accepted', ({ accepted }) => accepted),
        { ...numberColumn('Sent', ({ sent }) => sent), when: ({ sent }) => sent !== null },
        textColumn('Last down because', ({ last_down_reason }) => last_down_reason, 'prose'),
      ]}
    />
  );
}

function contentsOf({ family, rib, peer_id, router }: RibTable): string | undefined {
  if (family === 'l2vpn-evpn') return withQuery('/evpn', { router });
  if (family.startsWith('link-state')) return '/topology';
  return /^ipv[46]-(unicast|multicast|labeled|vpn)$/.test(family)
    ? withQuery('/routes', { peer_id, rib, family })
    : undefined;
}

export function TableList({ tables, onePeer }: { tables: readonly RibTable[]; onePeer?: boolean }): VNode {
  const size = (table: RibTable): VNode | string =>
    contentsOf(table) ? <a href={contentsOf(table)}>{count(table.routes)}</a> : count(table.routes);
  const order = (a: RibTable, b: RibTable): number =>
    compare(a.router, b.router) ||
    a.peer_id - b.peer_id ||
    compare(a.family, b.family) ||
    ribOrder(a.rib) - ribOrder(b.rib);
  return (
    <Table<RibTable>
      rows={tables.toSorted(order)}
      empty="No tables."
      rowClass={({ state }) => doubtClass(state)}
      columns={[
        ...(onePeer ? [] : [routerColumn, peerColumn, peerAsColumn]),
        textColumn('Family', ({ family }) => family),
        viewColumn,
        { title: 'State', cell: ({ state }) => <StateBadge state={state} />, sort: ({ state }) => state },
        stateAge,
        { ...numberColumn('Routes', ({ routes }) => routes), cell: size },
      ]}
    />
  );
}

interface PeerEvent extends OfPeer {
  time: string;
  state: string;
  reason: string | null;
}

export function PeerEvents({ filter, about }: { filter: Parameters; about?: string }): VNode {
  const list = usePages<Listing<'events', PeerEvent>>(apiUrl('peer-events', { ...filter, limit: 8 }));
  const events = list.pages.flatMap((page) => page.events);
  return (
    <Panel title="Peer events" about={about} actions={<Export path="peer-events" parameters={filter} />}>
      <Load answer={list}>
        {() => (
          <Table<PeerEvent>
            rows={events}
            empty="No peer went up or down."
            columns={[
              { title: 'Time', cell: ({ time }) => <Time at={time} /> },
              { title: 'Event', cell: ({ state }) => <Badge word={state} /> },
              ...(filter.peer_id === undefined ? [routerColumn, peerColumn, peerAsColumn] : []),
              textColumn('Reason', ({ reason }) => reason, 'prose'),
            ]}
          />
        )}
      </Load>
      <More list={list} shown={events.length} />
    </Panel>
  );
}
