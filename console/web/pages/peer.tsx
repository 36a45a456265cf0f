import type { VNode } from 'preact';
import { apiUrl, useApi } from '../api.js';
import { count } from '../format.js';
import { withQuery } from '../navigation.js';
import { AlertNotices } from '../parts/alert-table.js';
import { ChurnPanel, SizePanel } from '../parts/churn.js';
import { PeerEvents, PeerState, TableList } from '../parts/inventory.js';
import { Facts, Notice, PageHead, Panel } from '../parts/layout.js';
import { As, peerName, RIBS } from '../parts/names.js';
import { Policy } from '../parts/policy.js';
import { RpkiShares } from '../parts/rpki-shares.js';
import { DoubtNotice, Load } from '../parts/states.js';
import { Table, textColumn } from '../parts/table.js';
import { Age, Time } from '../parts/time.js';
import type { Doubt, Listing, Peer, RibTable } from '../types.js';

export function PeerPage({ subject }: { subject: string }): VNode {
  const answer = useApi<Listing<'peers', Peer>>(apiUrl('peers', { peer_id: subject }));
  return (
    <Load answer={answer}>
      {({ peers: [peer] }) => (peer ? <Details peer={peer} /> : <PageHead title="There is no such peer" />)}
    </Load>
  );
}

function doubtIn(tables: RibTable[]): Doubt {
  const examples = tables.filter(({ state }) => state !== 'live');
  const by_state: Doubt['by_state'] = {};
  for (const { state } of examples) by_state[state] = (by_state[state] ?? 0) + 1;
  return { count: examples.length, by_state, examples };
}

function Details({ peer }: { peer: Peer }): VNode {
  const filter = { peer_id: peer.peer_id };
  const tables = useApi<Listing<'tables', RibTable>>(apiUrl('tables', filter));
  const views = Object.entries(RIBS).filter(([rib]) => tables.data?.tables.some((table) => table.rib === rib));
  const [rib, ribName] = views[0] ?? [undefined, 'All'];
  const about = (
    <>
      {peer.peer_as !== null && <As asn={peer.peer_as} />} on <a href={`/router/${peer.router_id}`}>{peer.router}</a>{' '}
      <PeerState peer={peer} />
    </>
  );
  return (
    <>
      <PageHead title={peerName(peer)} about={about}>
        <a class="button" href={withQuery('/routes', filter)}>
          Routes
        </a>
        <a class="button" href={withQuery('/changes', filter)}>
          Changes
        </a>
      </PageHead>
      {peer.state === 'down' && (
        <Notice tone="bad">
          <strong>
            Down since <Time at={peer.state_since} />:
          </strong>{' '}
          {peer.last_down_reason}
        </Notice>
      )}
      {tables.data && <DoubtNotice answer={{ tables_not_live: doubtIn(tables.data.tables) }} />}
      <AlertNotices filter={filter} />
      <div class="columns">
        <Session peer={peer} />
        <div class="stack">
          <Panel title="Tables">
            <Load answer={tables}>{(data) => <TableList tables={data.tables} onePeer />}</Load>
          </Panel>
          <RpkiShares peerId={peer.peer_id} />
        </div>
        <ChurnPanel filter={filter} />
        <SizePanel title={`${ribName} routes`} filter={{ ...filter, rib }} />
        <PeerEvents filter={filter} />
        <Statistics peerId={peer.peer_id} />
      </div>
      {tables.data && peer.peer_type !== 'loc-rib' && <Policy peerId={peer.peer_id} tables={tables.data.tables} />}
    </>
  );
}

function Session({ peer }: { peer: Peer }): VNode {
  const holdTimes =
    peer.local_hold_time !== null && `${peer.local_hold_time} s ours, ${peer.peer_hold_time ?? '?'} s theirs`;
  const lastDown = peer.last_down && (
    <>
      <Time at={peer.last_down} />: {peer.last_down_reason}
    </>
  );
  return (
    <Panel title="Session">
      <Facts
        facts={{
          'In this state since': <Time at={peer.state_since} />,
          'Last down': lastDown,
          Type: peer.peer_type,
          'Table name': peer.table_name,
          'BGP ID': peer.peer_bgp_id,
          Role: peer.peer_role,
          'Our side': [peer.local_address, peer.local_as !== null && `AS${peer.local_as}`].filter(Boolean).join(', '),
          'Hold time': holdTimes,
          'They offer': peer.received_capabilities?.join(' · '),
          'We offer': peer.sent_capabilities?.join(' · '),
          Information: peer.information.join(' · '),
        }}
      />
    </Panel>
  );
}

interface Statistic {
  type: number;
  name: string | null;
  family: string | null;
  value: number | string | null;
  raw: string | null;
  time: string;
}

function Statistics({ peerId }: { peerId: number }): VNode {
  const answer = useApi<{ statistics: Statistic[] }>(apiUrl(`peers/${peerId}/statistics`), 15_000);
  return (
    <Panel title="Statistics" about="as the router counts">
      <Load answer={answer}>
        {({ statistics }) => (
          <Table<Statistic>
            rows={statistics}
            empty="The router has sent no statistics for this peer."
            columns={[
              textColumn('Counter', ({ name, type }) => name ?? `type ${type}`, 'prose'),
              textColumn('Family', ({ family }) => family),
              {
                title: 'Value',
                kind: 'number',
                cell: ({ value, raw }) => (typeof value === 'number' ? count(value) : (value ?? raw)),
              },
              { title: 'Age', kind: 'number', cell: ({ time }) => <Age since={time} /> },
            ]}
          />
        )}
      </Load>
    </Panel>
  );
}
