import type { ComponentChildren, VNode } from 'preact';
import { justBefore } from '../format.js';
import { prefixPage } from '../navigation.js';
import type { Attributes, Change, Modified } from '../types.js';
import { allCommunities, keyColumns, RouteDetails, routeKey, verdictColumn } from './route-table.js';
import { Badge, changeClass } from './states.js';
import { Table, type Column } from './table.js';
import { Time } from './time.js';

type Words = Record<string, string[]>;

function wordsOf(route: Attributes): Words {
  const words = (value: string | number | number[] | null): string[] => [value ?? []].flat().map(String);
  return {
    path: route.as_path === '' ? ['empty'] : (route.as_path?.split(' ') ?? []),
    via: words(route.next_hop),
    pref: words(route.local_pref),
    MED: words(route.med),
    labels: words(route.labels),
    communities: allCommunities(route),
  };
}

const previousOf = (route: Modified): Attributes => ({
  as_path: route.previous_as_path,
  next_hop: route.previous_next_hop,
  local_pref: route.previous_local_pref,
  med: route.previous_med,
  labels: route.previous_labels,
  communities: route.previous_communities,
  large_communities: route.previous_large_communities,
  extended_communities: route.previous_extended_communities,
});

const isArrival = (change: string): boolean => change === 'announce' || change === 'added';
const isRemoval = (change: string): boolean => ['withdraw', 'peer-down', 'removed'].includes(change);

/** Some attributes on one line, with the words that the other side lacks marked. */
function Side({
  own,
  names,
  other,
  mark: Mark,
}: {
  own: Words;
  names: string[];
  other?: Words;
  mark: 'del' | 'ins';
}): VNode {
  const attribute = (name: string): ComponentChildren => {
    const words = own[name] ?? [];
    if (words.length === 0) return <small>none</small>;
    // Counted, so that prepending shows too.
    const times = (list: string[], word: string): number => list.filter((one) => one === word).length;
    const isNew = (word: string, index: number): boolean =>
      other !== undefined && times(words.slice(0, index + 1), word) > times(other[name] ?? [], word);
    return words.map((word, index) => <>{isNew(word, index) ? <Mark>{word}</Mark> : word} </>);
  };
  return (
    <>
      {names.map((name) => (
        <span class="attribute">
          <small>{name}</small> <span class="words">{attribute(name)}</span>{' '}
        </span>
      ))}
    </>
  );
}

function side(
  which: 'before' | 'after',
  route: Modified & { change?: string; cause?: string | null },
): ComponentChildren {
  const { change = 'modified', cause } = route;
  const mark = which === 'before' ? 'del' : 'ins';
  const [before, after] = [wordsOf(previousOf(route)), wordsOf(route)];
  if (isArrival(change) || isRemoval(change)) {
    // The row of a removal holds the route as it last was.
    if (isArrival(change) === (which === 'before')) return <small>no route{cause && `: ${cause}`}</small>;
    const names = ['path', 'via', 'pref', 'MED'].filter((name) => after[name]?.length);
    return <Side own={after} names={names} mark={mark} />;
  }
  const names = Object.keys(after).filter((name) => before[name]?.join() !== after[name]?.join());
  if (names.length === 0) return <small>{which === 'after' && 'another attribute changed: open the row'}</small>;
  const [own, other] = which === 'before' ? [before, after] : [after, before];
  return <Side own={own} other={other} names={names} mark={mark} />;
}

export const beforeAndAfter: Column<Modified>[] = [
  { title: 'Before', kind: 'prose', cell: (route) => side('before', route) },
  { title: 'After', kind: 'prose', cell: (route) => side('after', route) },
];

interface Props {
  changes: readonly Change[];
  empty: string;
  onePrefix?: boolean;
  /** The moment that the page is rewound to, or for differences the later one. */
  at?: string;
}

export function ChangeTable({ changes, empty, onePrefix, at }: Props): VNode {
  const rewind = ({ prefix, time = '' }: Change): VNode => (
    <>
      <a href={prefixPage(prefix, { at: justBefore(time) })}>before</a> ·{' '}
      <a href={prefixPage(prefix, { at: time })}>after</a>
    </>
  );
  const columns: Column<Change>[] = [
    { title: 'Time', cell: ({ time }) => time && <Time at={time} />, when: ({ time }) => time },
    { title: 'Change', cell: ({ change }) => <Badge word={change} />, sort: ({ change }) => change },
    ...keyColumns<Change>(onePrefix ? undefined : ({ time }) => ({ at: time ?? at })),
    ...beforeAndAfter,
    verdictColumn,
    { title: 'Rewind to', cell: rewind, when: () => onePrefix },
  ];
  const later = ({ time }: Change): boolean => at !== undefined && time !== undefined && time > at;
  return (
    <Table
      rows={changes}
      columns={columns}
      empty={empty}
      most={Infinity}
      rowClass={(change) => (later(change) ? 'later' : changeClass(change.table_state))}
      details={{ key: (row) => `${row.time ?? ''} ${routeKey(row)}`, show: (row) => <RouteDetails route={row} /> }}
    />
  );
}
