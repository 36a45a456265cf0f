import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { count } from '../format.js';

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ComponentChildren;
  /** Makes the column sortable. */
  sort?: (row: Row) => string | number;
  /** Cells do not wrap, except as `prose`. */
  kind?: 'number' | 'code' | 'prose';
  /** Leaves the column out unless some row has a use for it. */
  when?: (row: Row) => unknown;
}

interface Props<Row> {
  rows: readonly Row[];
  columns: Column<Row>[];
  empty: string;
  rowClass?: (row: Row) => string | undefined;
  /** What a row opens to. `key` keeps it open while other rows come and go. */
  details?: { key: (row: Row) => string; show: (row: Row) => ComponentChildren };
  /** More rows than this wait behind a button. */
  most?: number;
}

const NATURAL = new Intl.Collator('en', { numeric: true });
/** MAC addresses and ESIs, whose digits are hexadecimal. */
const OCTETS = /^(?:[\da-f]{2}:){5}/;

export function compare(a: string | number, b: string | number): number {
  if (typeof a === 'number' && typeof b === 'number') return a - b;
  const [first, second] = [String(a), String(b)];
  return OCTETS.test(first) && OCTETS.test(second) ? first.localeCompare(second) : NATURAL.compare(first, second);
}

export function Table<Row>({ rows, columns, empty, rowClass, details, most = 250 }: Props<Row>): VNode {
  const [order, setOrder] = useState<{ title: string; sign: number }>();
  const [showAll, setShowAll] = useState(false);
  const [opened, setOpened] = useState<string>();
  if (rows.length === 0) return <p class="empty">{empty}</p>;

  const shown = columns.filter(({ when }) => when === undefined || rows.some(when));
  const key = shown.find(({ title }) => title === order?.title)?.sort;
  const sorted = key && order ? rows.toSorted((a, b) => order.sign * compare(key(a), key(b))) : rows;

  function heading({ title, sort, kind }: Column<Row>): VNode {
    const sign = order?.title === title ? order.sign : 0;
    const resort = (): void => setOrder({ title, sign: -sign || (kind === 'number' ? -1 : 1) });
    return (
      <th scope="col" class={kind} aria-sort={sign === 0 ? undefined : sign > 0 ? 'ascending' : 'descending'}>
        {sort ? <button onClick={resort}>{title}</button> : title}
      </th>
    );
  }

  function line(row: Row): VNode {
    const rowKey = details?.key(row);
    const open = details !== undefined && rowKey === opened;
    return (
      <>
        <tr class={rowClass?.(row)}>
          {details && (
            <td class="opener">
              <button aria-label="Details" aria-expanded={open} onClick={() => setOpened(open ? undefined : rowKey)} />
            </td>
          )}
          {shown.map(({ cell, kind }) => (
            <td class={kind}>{cell(row)}</td>
          ))}
        </tr>
        {open && (
          <tr class="details">
            <td colSpan={shown.length + 1}>{details.show(row)}</td>
          </tr>
        )}
      </>
    );
  }

  return (
    <div class="scrolls">
      <table>
        <thead>
          <tr>
            {details && <th aria-label="Details" />}
            {shown.map(heading)}
          </tr>
        </thead>
        <tbody>{(showAll ? sorted : sorted.slice(0, most)).map(line)}</tbody>
      </table>
      {!showAll && rows.length > most && (
        <p class="foot">
          <button onClick={() => setShowAll(true)}>Show all {count(rows.length)}</button>
        </p>
      )}
    </div>
  );
}

export function numberColumn<Row>(title: string, of: (row: Row) => number | null): Column<Row> {
  const cell = (row: Row): string => {
    const value = of(row);
    return value === null ? '' : count(value);
  };
  return { title, kind: 'number', cell, sort: (row) => of(row) ?? -1 };
}

/** Sortable, and left out if it would be empty. */
export function textColumn<Row>(
  title: string,
  of: (row: Row) => string | number | readonly (string | number)[] | null | undefined,
  kind?: Column<Row>['kind'],
): Column<Row> {
  const text = (row: Row): string => [of(row) ?? []].flat().join(' ');
  return { title, kind, cell: text, sort: text, when: text };
}
