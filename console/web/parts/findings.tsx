import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Pages } from '../api.js';
import { plural } from '../format.js';
import type { Findings } from '../types.js';
import { Notice } from './layout.js';
import { DoubtNotice, Load, More } from './states.js';

interface Props<Name extends string, Row> {
  list: Pages<Findings<Name, Row>>;
  name: Name;
  /** Such as "at that time", for an answer about the past. */
  when?: string;
  /** The page size of a search that stops when its time is up. */
  bounded?: number;
  /** The page shows the doubt already. */
  quiet?: boolean;
  children: (rows: Row[]) => ComponentChildren;
}

/** Rows that were read from tables: with the doubt about them, and with a word if there may be more. */
export function Found<Name extends string, Row>({
  list,
  name,
  when,
  bounded,
  quiet,
  children,
}: Props<Name, Row>): VNode {
  const rows = list.pages.flatMap((page): Row[] => page[name]);
  const last = list.pages.at(-1);
  const cutShort = bounded !== undefined && list.more !== undefined && (last?.[name].length ?? 0) < bounded;
  return (
    <Load answer={list}>
      {(first) => (
        <>
          {!quiet && <DoubtNotice answer={last ?? first} when={when} />}
          {cutShort && <Unfinished list={list} found={rows.length} enough={bounded} searched={last?.searched} />}
          {(rows.length > 0 || !cutShort) && children(rows)}
          {!cutShort && <More list={list} shown={rows.length} />}
        </>
      )}
    </Load>
  );
}

interface Progress<Body> {
  list: Pages<Body>;
  found: number;
  enough: number;
  searched: number | undefined;
}

function Unfinished<Body>({ list, found, enough, searched }: Progress<Body>): VNode {
  const [goal, setGoal] = useState(0);
  const searching = found < goal && list.error === undefined;
  useEffect(() => {
    if (searching && !list.busy) list.more?.();
  });
  return (
    <Notice tone="warn">
      <strong>This search is not finished.</strong> It reads a part at a time, and has{' '}
      {plural(found, 'match', 'matches')} so far
      {searched !== undefined && `, in about ${Math.floor(searched * 100)}% of the data`}.{' '}
      <button onClick={() => setGoal(searching ? 0 : found + enough)}>{searching ? 'Stop' : 'Keep searching'}</button>
    </Notice>
  );
}
