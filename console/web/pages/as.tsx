import type { VNode } from 'preact';
import { apiUrl, useApi } from '../api.js';
import { useAsNames } from '../as-names.js';
import { withQuery } from '../navigation.js';
import { ChurnPanel } from '../parts/churn.js';
import { PeerTable } from '../parts/inventory.js';
import { Export, PageHead, Panel } from '../parts/layout.js';
import { PrefixList } from '../parts/prefix-list.js';
import { Load } from '../parts/states.js';
import type { Listing, Peer } from '../types.js';

export function AsPage({ subject: asn }: { subject: string }): VNode {
  const known = useAsNames()(Number(asn));
  const peers = useApi<Listing<'peers', Peer>>(apiUrl('peers', { peer_as: asn }));
  const filter = { origin_as: asn };
  return (
    <>
      <PageHead title={`AS${asn}`} about={[known?.name, known?.country].filter(Boolean).join(' · ')}>
        <a class="button" href={withQuery('/routes', filter)}>
          Routes from it
        </a>
        <a class="button" href={withQuery('/routes', { as_path: `_${asn}_` })}>
          Routes through it
        </a>
      </PageHead>
      {peers.data?.peers.length !== 0 && (
        <Panel title="Sessions with it">
          <Load answer={peers}>{(data) => <PeerTable peers={data.peers} empty="" />}</Load>
        </Panel>
      )}
      <div class="columns">
        <Panel title="Prefixes that it originates" actions={<Export path="prefixes" parameters={filter} />}>
          <PrefixList filter={filter} empty="No table has a route from this AS." />
        </Panel>
        <div class="stack">
          <ChurnPanel filter={filter} />
        </div>
      </div>
    </>
  );
}
