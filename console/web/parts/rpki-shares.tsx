import type { VNode } from 'preact';
import { apiUrl, useApi } from '../api.js';
import { count, percent, plural } from '../format.js';
import { withQuery } from '../navigation.js';
import { Shares } from './inventory.js';
import { Notice, Panel } from './layout.js';
import { RIBS } from './names.js';
import { Load } from './states.js';
import { Table } from './table.js';
import { Age } from './time.js';

interface Share {
  rib: keyof typeof RIBS;
  valid: number;
  invalid_origin: number;
  invalid_length: number;
  not_found: number;
}

interface Feed {
  state: string;
  problem: string | null;
  vrps: number;
  as_of: string | null;
  recounting: boolean;
}

const invalid = (share: Share): number => share.invalid_origin + share.invalid_length;
const total = (share: Share): number => share.valid + share.not_found + invalid(share);

export function RpkiShares({ peerId }: { peerId?: number }): VNode {
  const answer = useApi<{ feed: Feed; shares: Share[] }>(apiUrl('rpki', { peer_id: peerId }));
  const feed = answer.data?.feed;
  const about = feed?.as_of && (
    <>
      {plural(feed.vrps, 'VRP')}, <Age since={feed.as_of} /> old{feed.recounting && ', recounting'}
    </>
  );
  const invalids = (share: Share): VNode => (
    <a href={withQuery('/invalids', { rib: share.rib, peer_id: peerId })}>{count(invalid(share))}</a>
  );
  const bar = (share: Share): VNode => (
    <Shares
      parts={[
        ['good', share.valid],
        ['plain', share.not_found],
        ['bad', invalid(share)],
      ]}
    />
  );
  return (
    <Panel title="RPKI" about={about}>
      {feed?.problem && (
        <Notice tone="warn">
          <strong>The feed is {feed.state}.</strong> {feed.problem}
        </Notice>
      )}
      <Load answer={answer}>
        {({ shares }) => (
          <Table
            rows={shares}
            empty={
              feed?.vrps
                ? 'No public routes to judge.'
                : 'No RPKI data. Set RIBTRAIL_RPKI_SOURCE to a file, URL or RTR cache.'
            }
            columns={[
              { title: 'Routes', cell: ({ rib }) => <span title={rib}>{RIBS[rib]}</span> },
              { title: '', cell: bar },
              { title: 'Valid', kind: 'number', cell: (share) => percent(share.valid, total(share)) },
              { title: 'Not found', kind: 'number', cell: (share) => percent(share.not_found, total(share)) },
              { title: 'Invalid', kind: 'number', cell: invalids },
            ]}
          />
        )}
      </Load>
    </Panel>
  );
}
