import type { VNode } from 'preact';
import { apiUrl, useApi } from '../api.js';
import { count } from '../format.js';
import { withQuery } from '../navigation.js';
import { AlertNotices } from '../parts/alert-table.js';
import { ChurnPanel } from '../parts/churn.js';
import { ALL, doubtOf, liveTables, PeerEvents, PeerTable } from '../parts/inventory.js';
import { Export, Facts, Notice, PageHead, Panel } from '../parts/layout.js';
import { Badge, DoubtNotice, Load } from '../parts/states.js';
import { numberColumn, Table, textColumn } from '../parts/table.js';
import { Time } from '../parts/time.js';
import type { Listing, Peer, Router } from '../types.js';

interface Undecodable {
  reason: string;
  count: number;
  peer_address: string | null;
  last_seen: string;
  detail: string;
}

export function RouterPage({ subject }: { subject: string }): VNode {
  const answer = useApi<Listing<'routers', Router>>(apiUrl('routers', { router_id: subject }));
  return (
    <Load answer={answer}>
      {({ routers: [router] }) => (router ? <Details router={router} /> : <PageHead title="There is no such router" />)}
    </Load>
  );
}

function Details({ router }: { router: Router }): VNode {
  const filter = { router_id: router.router_id };
  const peers = useApi<Listing<'peers', Peer>>(apiUrl('peers', { ...filter, ...ALL }));
  const faults = useApi<{ undecodable: Undecodable[] }>(apiUrl(`routers/${router.router_id}/undecodable`)).data
    ?.undecodable;
  return (
    <>
      <PageHead title={router.router} about={<Badge word={router.state} />}>
        <a class="button" href={withQuery('/routes', { router: router.router })}>
          Routes
        </a>
        <a class="button" href={withQuery('/changes', filter)}>
          Changes
        </a>
      </PageHead>
      {router.state === 'down' && (
        <Notice tone="bad">
          <strong>The BMP connection is down:</strong> {router.down_reason}. That says nothing about its BGP sessions.
        </Notice>
      )}
      <DoubtNotice answer={{ tables_not_live: doubtOf([router]) }} />
      <AlertNotices filter={filter} />
      <div class="columns">
        <Panel title="Router">
          <Facts
            facts={{
              Address: <code>{router.router_address}</code>,
              Description: router.sys_descr,
              Information: router.information.join(' · '),
              [router.state === 'down' ? 'Down since' : 'Connected']: <Time at={router.state_since} />,
              'Last message': <Time at={router.last_message} />,
              'First seen': <Time at={router.first_seen} />,
              Collector: router.collector,
              Tables: `${liveTables(router)} of ${router.tables} live, with ${count(router.routes)} routes`,
            }}
          />
        </Panel>
        <ChurnPanel filter={filter} />
      </div>
      <Panel title="Peers" actions={<Export path="peers" parameters={filter} />}>
        <Load answer={peers}>
          {(data) => <PeerTable peers={data.peers} empty="The router has reported no peer." />}
        </Load>
      </Panel>
      {faults !== undefined && faults.length > 0 && (
        <Panel title="Messages that could not be decoded">
          <Table<Undecodable>
            rows={faults}
            empty=""
            columns={[
              { title: 'Last seen', cell: ({ last_seen }) => <Time at={last_seen} /> },
              textColumn('Reason', ({ reason }) => reason),
              numberColumn('Count', (fault) => fault.count),
              textColumn('Peer', ({ peer_address }) => peer_address, 'code'),
              textColumn('Detail', ({ detail }) => detail, 'prose'),
            ]}
          />
        </Panel>
      )}
      <PeerEvents filter={filter} />
    </>
  );
}
