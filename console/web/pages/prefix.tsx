import type { VNode } from 'preact';
import { apiUrl, REFRESH_MS, useApi, usePages } from '../api.js';
import { plural } from '../format.js';
import { useQuery } from '../navigation.js';
import { AlertNotices } from '../parts/alert-table.js';
import { AsPathGraph } from '../parts/as-path-graph.js';
import { ChangeTable } from '../parts/change-table.js';
import { Found } from '../parts/findings.js';
import { Choice, Export, PageHead, Panel } from '../parts/layout.js';
import { peerName, Prefix, ribOrder, RIBS } from '../parts/names.js';
import { PrefixList } from '../parts/prefix-list.js';
import { RouteTable } from '../parts/route-table.js';
import { DoubtNotice } from '../parts/states.js';
import { compare } from '../parts/table.js';
import { TimeControl } from '../parts/time-control.js';
import { Validation } from '../parts/validation.js';
import type { Change, Findings, Route } from '../types.js';

type Paths = Findings<'routes', Route> & { at?: string };

const VIEWS = { '': 'All views', ...RIBS };

const inReadingOrder = (a: Route, b: Route): number =>
  compare(a.router, b.router) || ribOrder(a.rib) - ribOrder(b.rib) || compare(peerName(a), peerName(b));

export function PrefixPage({ subject: prefix }: { subject: string }): VNode {
  const { at, rib } = useQuery();
  const filter = { prefix, rib };
  const paths = usePages<Paths>(apiUrl('routes', { ...filter, at }), at ? 0 : REFRESH_MS);
  const history = usePages<Findings<'changes', Required<Change>>>(apiUrl('history', { ...filter, limit: 100 }));
  const routes = paths.pages.flatMap((page) => page.routes);
  const { stale = 0, incomplete = 0 } = history.data?.tables_not_live.by_state ?? {};
  const gaps = stale + incomplete;
  const moment = at && (paths.data?.at ?? at);

  return (
    <>
      <PageHead title={prefix}>
        <Choice name="rib" value={rib ?? ''} choices={VIEWS} />
      </PageHead>
      <TimeControl at={moment} changes={history.pages.flatMap(({ changes }) => changes)} />
      {paths.data && <DoubtNotice answer={paths.data} when={at && 'at that time'} />}
      {at === undefined && <AlertNotices filter={{ prefix }} />}
      {paths.data && (
        <div class={`columns wide-left ${paths.error ? 'outdated' : ''}`}>
          <Panel title="AS paths">
            <AsPathGraph routes={routes} />
          </Panel>
          <Validation prefix={prefix} at={at} routes={routes} />
        </div>
      )}
      <Panel
        title="Paths"
        about={paths.data && plural(routes.length, 'path')}
        actions={<Export path="routes" parameters={{ ...filter, at }} />}
      >
        <Found list={paths} name="routes" quiet>
          {(found) => (
            <RouteTable
              routes={found.toSorted(inReadingOrder)}
              at={at}
              onePrefix
              empty={at ? 'No table had exactly this prefix at that time.' : 'No table has exactly this prefix.'}
            />
          )}
        </Found>
      </Panel>
      <Panel
        title="Timeline"
        about={at ? 'newest first; changes after the moment shown are faded' : 'newest first'}
        actions={<Export path="history" parameters={filter} />}
      >
        <Found list={history} name="changes" quiet>
          {(changes) => <ChangeTable changes={changes} onePrefix at={moment} empty="No change is on record." />}
        </Found>
        {gaps > 0 && (
          <p class="foot">
            {plural(gaps, 'table')} had spells of being stale or incomplete. Changes during those may be missing or
            late.
          </p>
        )}
      </Panel>
      {at === undefined && (
        <div class="columns">
          <Panel title="Less specific">
            <PrefixList filter={{ covering: prefix }} except={prefix} empty="None." />
          </Panel>
          <Panel title="More specific">
            <PrefixList filter={{ within: prefix }} except={prefix} empty="None." />
          </Panel>
        </div>
      )}
    </>
  );
}

/** The longest match of each table, which need not be the same prefix in all. */
export function AddressPage({ subject: address }: { subject: string }): VNode {
  const { at, rib } = useQuery();
  const filter = { address, rib, at };
  const paths = usePages<Paths>(apiUrl('lookup', filter), at ? 0 : REFRESH_MS);
  const named = useApi<{ matches: { kind: string; value: string; label?: string }[] }>(
    apiUrl('search', { q: address }),
    0,
  );
  const owners = named.data?.matches.filter(({ label }) => label !== undefined) ?? [];
  const routes = paths.pages.flatMap((page) => page.routes);
  const matched = [...new Set(routes.map(({ prefix }) => prefix))].map((prefix, index) => (
    <>
      {index === 0 ? 'matches ' : ', '}
      <Prefix prefix={prefix} parameters={{ at }} />
    </>
  ));

  return (
    <>
      <PageHead title={address} about={matched}>
        <Choice name="rib" value={rib ?? ''} choices={VIEWS} />
      </PageHead>
      {owners.length > 0 && (
        <p class="panel bar">
          This is also the address of
          {owners.map(({ kind, value, label }) => (
            <a href={`/${kind}/${value}`}>
              {kind} {label}
            </a>
          ))}
        </p>
      )}
      <TimeControl at={at && (paths.data?.at ?? at)} />
      {paths.data && <DoubtNotice answer={paths.data} when={at && 'at that time'} />}
      {routes.length > 0 && (
        <Panel title="AS paths">
          <AsPathGraph routes={routes} />
        </Panel>
      )}
      <Panel title="Longest match in each table" actions={<Export path="lookup" parameters={filter} />}>
        <Found list={paths} name="routes" quiet>
          {(found) => (
            <RouteTable routes={found.toSorted(inReadingOrder)} at={at} empty="No route covers this address." />
          )}
        </Found>
      </Panel>
    </>
  );
}
