import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { apiUrl, usePages } from '../api.js';
import { plural } from '../format.js';
import { useQuery } from '../navigation.js';
import { Found } from '../parts/findings.js';
import { ALL, PeerTable, TableList } from '../parts/inventory.js';
import { Choice, Export, PageHead, Panel } from '../parts/layout.js';
import { asColumn, peerColumn, peerName, Prefix, RIBS, routerColumn, viewColumn } from '../parts/names.js';
import { doubtColumn } from '../parts/route-table.js';
import { Badge, doubtClass, Load, More } from '../parts/states.js';
import { Table, textColumn } from '../parts/table.js';
import { AsOf } from '../parts/time.js';
import type { Findings, Listing, OfPeer, Peer, RibTable, TableState } from '../types.js';

const choicesOf = (...states: string[]): Record<string, string> => ({
  '': 'all',
  ...Object.fromEntries(states.map((state) => [state, state])),
});

export function PeersPage(): VNode {
  const { state } = useQuery();
  const [typed, setTyped] = useState('');
  const list = usePages<Listing<'peers', Peer>>(apiUrl('peers', { state, ...ALL }));
  const all = list.pages.flatMap((page) => page.peers);
  const words = typed.toLowerCase().split(/\s+/);
  const peers = all.filter((peer) => {
    const text = `${peer.router} ${peerName(peer)} as${peer.peer_as ?? ''} ${peer.table_name ?? ''}`.toLowerCase();
    return words.every((word) => text.includes(word));
  });
  return (
    <>
      <PageHead title="Peers">
        <input
          aria-label="Filter"
          placeholder="Filter by router, address or AS"
          size={30}
          onInput={({ currentTarget }) => setTyped(currentTarget.value)}
        />
        <Choice name="state" value={state ?? ''} choices={choicesOf('up', 'down', 'unknown')} />
      </PageHead>
      <Panel
        title="BGP sessions"
        about={list.data && plural(peers.length, 'peer')}
        actions={<Export path="peers" parameters={{ state }} />}
      >
        <Load answer={list}>{() => <PeerTable peers={peers} empty="No peer matches." />}</Load>
        <More list={list} shown={all.length} />
      </Panel>
    </>
  );
}

export function TablesPage(): VNode {
  const { state } = useQuery();
  const list = usePages<Listing<'tables', RibTable>>(apiUrl('tables', { state, ...ALL }));
  const tables = list.pages.flatMap((page) => page.tables);
  return (
    <>
      <PageHead title="Tables" about="one for each peer, view and family">
        <Choice name="state" value={state ?? ''} choices={choicesOf('live', 'loading', 'stale', 'incomplete')} />
      </PageHead>
      <Panel
        title="Sizes and states"
        about={list.data && plural(tables.length, 'table')}
        actions={<Export path="tables" parameters={{ state }} />}
      >
        <Load answer={list}>{() => <TableList tables={tables} />}</Load>
        <More list={list} shown={tables.length} />
      </Panel>
    </>
  );
}

interface Invalid extends OfPeer {
  rib: string;
  prefix: string;
  origin_as: number | null;
  rpki: string;
  reason: string | null;
  table_state: TableState;
}

export function InvalidsPage(): VNode {
  const { rib, peer_id } = useQuery();
  const list = usePages<Findings<'invalids', Invalid>>(apiUrl('rpki/invalids', { rib, peer_id, limit: 200 }), 0);
  return (
    <>
      <PageHead title="RPKI-invalid routes" about={peer_id && <a href={`/peer/${peer_id}`}>of one peer</a>}>
        <Choice name="rib" value={rib ?? ''} choices={{ '': 'All views', ...RIBS }} />
      </PageHead>
      <Panel
        title="Invalid routes"
        about={<AsOf time={list.time} />}
        actions={<Export path="rpki/invalids" parameters={{ rib, peer_id }} />}
      >
        <Found list={list} name="invalids">
          {(invalids) => (
            <Table<Invalid>
              rows={invalids}
              empty="No invalid route is known."
              most={Infinity}
              rowClass={({ table_state }) => doubtClass(table_state)}
              columns={[
                doubtColumn,
                { title: 'Prefix', kind: 'code', cell: ({ prefix }) => <Prefix prefix={prefix} /> },
                asColumn('Origin', ({ origin_as }) => origin_as),
                { title: 'Verdict', cell: ({ rpki }) => <Badge word={rpki} />, sort: ({ rpki }) => rpki },
                textColumn('Covering ROAs', ({ reason }) => reason, 'prose'),
                routerColumn,
                peerColumn,
                viewColumn,
              ]}
            />
          )}
        </Found>
      </Panel>
    </>
  );
}
