// Everything that has a page of its own is shown as a link to it.
import type { VNode } from 'preact';
import { useAsNames } from '../as-names.js';
import { withLength } from '../format.js';
import { prefixPage, withQuery, type Parameters } from '../navigation.js';
import type { OfPeer, OfRouter } from '../types.js';
import type { Column } from './table.js';

export function As({ asn }: { asn: number }): VNode {
  const name = useAsNames()(asn)?.name;
  return (
    <>
      <a href={`/as/${asn}`}>AS{asn}</a>{' '}
      {name && (
        <span class="name" title={name}>
          {name}
        </span>
      )}
    </>
  );
}

export function AsPath({ path }: { path: string | null }): VNode {
  const nameOf = useAsNames();
  if (path === null || path === '') return <small>{path === null ? 'none' : 'empty'}</small>;
  const link = (asn: string): VNode => (
    <a href={`/as/${asn}`} title={nameOf(Number(asn))?.name ?? undefined} tabindex={-1}>
      {asn}
    </a>
  );
  return <span class="words">{path.split(/(\d+)/).map((part, index) => (index % 2 ? link(part) : part))}</span>;
}

export function Communities({ all, most = Infinity }: { all: string[]; most?: number }): VNode {
  return (
    <span class="words">
      {all.slice(0, most).map((community) => (
        <>
          <a href={withQuery('/routes', { community })} tabindex={-1}>
            {community}
          </a>{' '}
        </>
      ))}
      {all.length > most && <small>+{all.length - most} more</small>}
    </span>
  );
}

export function Prefix({ prefix, parameters }: { prefix: string; parameters?: Parameters }): VNode {
  return <a href={prefixPage(withLength(prefix), parameters)}>{withLength(prefix)}</a>;
}

export function peerName({ peer_address, peer_distinguisher, rib, peer_type }: OfPeer): string {
  const name = rib === 'loc-rib' || peer_type === 'loc-rib' ? 'Loc-RIB' : peer_address;
  return peer_distinguisher === '0:0' ? name : `${name} in ${peer_distinguisher}`;
}

export const routerColumn: Column<OfRouter> = {
  title: 'Router',
  cell: ({ router, router_id }) => (
    <a class="clipped" href={`/router/${router_id}`} title={router}>
      {router}
    </a>
  ),
  sort: ({ router }) => router,
};

export const peerColumn: Column<OfPeer> = {
  title: 'Peer',
  cell: (peer) => <a href={`/peer/${peer.peer_id}`}>{peerName(peer)}</a>,
  sort: peerName,
};

export function asColumn<Row>(title: string, of: (row: Row) => number | null): Column<Row> {
  const cell = (row: Row): VNode | null => {
    const asn = of(row);
    return asn === null ? null : <As asn={asn} />;
  };
  return { title, cell, sort: (row) => of(row) ?? -1 };
}

export const peerAsColumn = asColumn<OfPeer>('Peer AS', ({ peer_as }) => peer_as);

export const RIBS = {
  'adj-in-pre': 'Received',
  'adj-in-post': 'Accepted',
  'loc-rib': 'Selected',
  'adj-out-pre': 'To be sent',
  'adj-out-post': 'Sent',
};

export const ribOrder = (rib: string): number => Object.keys(RIBS).indexOf(rib);

export const viewColumn: Column<{ rib: string }> = {
  title: 'View',
  cell: ({ rib }) => rib,
  sort: ({ rib }) => ribOrder(rib),
};
