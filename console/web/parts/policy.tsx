import type { VNode } from 'preact';
import { apiUrl, usePages } from '../api.js';
import { count } from '../format.js';
import { useQuery } from '../navigation.js';
import type { Findings, Modified, RibTable } from '../types.js';
import { beforeAndAfter } from './change-table.js';
import { Found } from './findings.js';
import { Choice, Export, Panel } from './layout.js';
import { keyColumns, RouteDetails, routeKey, RouteTable } from './route-table.js';
import { Table } from './table.js';
import { AsOf } from './time.js';

interface Pair {
  name: string;
  direction: string;
  pre: RibTable;
  post: RibTable;
}

const PAGE = 25;
const OF_THE_PAGE = ['Router', 'Peer', 'View'];

/** What policy did: a table before it against the same table after it. */
export function Policy({ peerId, tables }: { peerId: number; tables: RibTable[] }): VNode {
  const chosen = useQuery().policy;
  const pairs = tables.flatMap((pre): Pair[] => {
    const [, direction] = /^adj-(in|out)-pre$/.exec(pre.rib) ?? [];
    const post = tables.find(({ rib, family }) => rib === `adj-${direction ?? ''}-post` && family === pre.family);
    const ofPrefixes = /^ipv[46]-(unicast|multicast|labeled|vpn)$/.test(pre.family);
    return direction && post && ofPrefixes ? [{ name: `${pre.family} ${direction}`, direction, pre, post }] : [];
  });
  const pair = pairs.find(({ name }) => name === chosen) ?? pairs[0];
  if (pair !== undefined) return <Effects peerId={peerId} pair={pair} names={pairs.map(({ name }) => name)} />;
  return (
    <Panel title="What policy did">
      <p class="empty">This needs the peer's routes both before and after policy. Have the router send both views.</p>
    </Panel>
  );
}

function Effects({ peerId, pair, names }: { peerId: number; pair: Pair; names: string[] }): VNode {
  const { effect = 'rejected' } = useQuery();
  const { name, direction, pre, post } = pair;
  const [path, filter] = [`peers/${peerId}/policy`, { family: pre.family, direction, effect }];
  const list = usePages<Findings<'routes', Modified>>(apiUrl(path, { ...filter, limit: PAGE }), 0);
  const actions = (
    <>
      {names.length > 1 && (
        <Choice name="policy" value={name} choices={Object.fromEntries(names.map((one) => [one, one]))} />
      )}
      <Choice name="effect" value={effect} choices={{ rejected: 'Rejected', modified: 'Modified' }} />
      <Export path={path} parameters={filter} />
    </>
  );
  const about = (
    <>
      {count(pre.routes)} routes before, {count(post.routes)} after · list <AsOf time={list.time} />
    </>
  );
  return (
    <Panel title="What policy did" about={about} actions={actions}>
      <Found list={list} name="routes" bounded={PAGE}>
        {(routes) =>
          effect === 'rejected' ? (
            <RouteTable routes={routes} without={OF_THE_PAGE} empty="Policy rejected nothing." />
          ) : (
            <Table
              rows={routes}
              empty="Policy modified nothing."
              most={Infinity}
              columns={[
                ...keyColumns(() => ({})).filter(({ title }) => !OF_THE_PAGE.includes(title)),
                ...beforeAndAfter,
              ]}
              details={{ key: routeKey, show: (route) => <RouteDetails route={route} /> }}
            />
          )
        }
      </Found>
    </Panel>
  );
}
