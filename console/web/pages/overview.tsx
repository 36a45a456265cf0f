import type { VNode } from 'preact';
import { apiUrl, useApi } from '../api.js';
import { count, sum } from '../format.js';
import { AlertTable, isFiring, RuleTrouble, type AlertCounts, type Alerts } from '../parts/alert-table.js';
import { ChurnPanel } from '../parts/churn.js';
import { ALL, doubtOf, liveTables, PeerEvents, RouterTable } from '../parts/inventory.js';
import { Export, Notice, PageHead, Panel, Tile } from '../parts/layout.js';
import { RpkiShares } from '../parts/rpki-shares.js';
import { DoubtNotice, DOUBTFUL_STATES, Load, toneOf } from '../parts/states.js';
import type { Listing, Router } from '../types.js';
import { SetupPage, type Setup } from './setup.js';

const RECENT_MS = 15 * 60_000;

export function OverviewPage(): VNode {
  const answer = useApi<Listing<'routers', Router>>(apiUrl('routers', ALL));
  return (
    <Load answer={answer}>
      {({ routers }) => (routers.length === 0 ? <SetupPage first /> : <Overview routers={routers} />)}
    </Load>
  );
}

function Overview({ routers }: { routers: Router[] }): VNode {
  const alerts = useApi<Alerts>(apiUrl('alerts', { limit: 5 }));
  const firing = alerts.data?.alerts.filter(isFiring);
  const counts = useApi<AlertCounts>(apiUrl('alerts/counts'));
  // Health checks connect and leave all day.
  const refused = useApi<Setup>(apiUrl('setup')).data?.refusals.find(
    ({ time, reason }) => Date.now() - Date.parse(time) < RECENT_MS && !reason.startsWith('closed before'),
  );
  return (
    <>
      <PageHead title="Overview">
        <a class="button" href="/setup">
          Add a router
        </a>
      </PageHead>
      <Tiles routers={routers} alerts={counts.error === undefined ? counts.data : undefined} />
      <DoubtNotice answer={{ tables_not_live: doubtOf(routers) }} />
      {refused && (
        <Notice tone="warn">
          <strong>A connection from {refused.address} was refused:</strong> {refused.reason}.{' '}
          <a href="/setup">Show all</a>
        </Notice>
      )}
      <RuleTrouble />
      {firing?.length !== 0 && (
        <Panel title="Firing alerts" actions={<a href="/alerts">All alerts and silences</a>}>
          <Load answer={alerts}>{() => <AlertTable alerts={firing ?? []} empty="" />}</Load>
        </Panel>
      )}
      <div class="columns wide-left">
        <ChurnPanel />
        <RpkiShares />
      </div>
      <Panel title="Routers" actions={<Export path="routers" />}>
        <RouterTable routers={routers} />
      </Panel>
      <PeerEvents filter={{ from: '24h ago' }} about="last 24 hours" />
    </>
  );
}

function Tiles({ routers, alerts }: { routers: Router[]; alerts: AlertCounts | undefined }): VNode {
  const connected = routers.filter(({ state }) => state === 'up');
  const away = routers.length - connected.length;
  const [peers, reported] = [sum(routers, (router) => router.peers), sum(connected, (router) => router.peers)];
  const up = sum(connected, ({ peers_up }) => peers_up);
  const missing = [
    up < reported && `${count(reported - up)} not up`,
    reported < peers && `${count(peers - reported)} unknown`,
  ];
  const { by_state } = doubtOf(routers);
  const doubts = DOUBTFUL_STATES.filter((state) => state in by_state);
  return (
    <div class="tiles">
      <Tile
        label="Routers connected"
        value={`${connected.length} of ${routers.length}`}
        tone={away ? 'bad' : undefined}
      >
        {away ? `${away} not reporting` : 'all reporting'}
      </Tile>
      <Tile
        label="Peers up"
        value={`${count(up)} of ${count(peers)}`}
        tone={up < peers ? 'warn' : undefined}
        href="/peers"
      >
        {missing.filter(Boolean).join(', ') || 'none down'}
      </Tile>
      <Tile
        label="Tables live"
        value={`${count(sum(routers, liveTables))} of ${count(sum(routers, ({ tables }) => tables))}`}
        tone={doubts[0] && toneOf(doubts[0])}
        href="/tables"
      >
        {doubts.map((state) => `${count(by_state[state] ?? 0)} ${state}`).join(', ') || 'none in doubt'}
      </Tile>
      <Tile label="Routes" value={count(sum(routers, ({ routes }) => routes))} href="/routes">
        in all views
      </Tile>
      <Tile
        label="Alerts firing"
        value={alerts ? count(alerts.firing) : '?'}
        tone={alerts?.critical ? 'bad' : alerts?.firing ? 'warn' : undefined}
        href="/alerts"
      >
        {alerts && `${count(alerts.critical)} critical`}
      </Tile>
    </div>
  );
}
