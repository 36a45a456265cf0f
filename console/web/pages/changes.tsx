import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { apiUrl, messageOf, usePages } from '../api.js';
import { timeText } from '../format.js';
import { hereWith, setQuery, useQuery, type Parameters } from '../navigation.js';
import { ChangeTable } from '../parts/change-table.js';
import { ChurnPanel } from '../parts/churn.js';
import { Filters, ROUTE_FIELDS, useFilters, type Field } from '../parts/filters.js';
import { Found } from '../parts/findings.js';
import { Choice, Export, Notice, PageHead, Panel } from '../parts/layout.js';
import { fixTime } from '../typed-time.js';
import type { Change, Findings } from '../types.js';

const FIELDS: Field[] = [
  { name: 'from', label: 'From', example: '2h ago', size: 24 },
  { name: 'to', label: 'To', example: 'now', size: 24 },
  ...ROUTE_FIELDS,
];

const spelled = (time: string | undefined): string | undefined =>
  time !== undefined && /^\d{4}-.*Z$/.test(time) && Date.parse(time) ? timeText(time) : time;

export function ChangesPage(): VNode {
  const { peer_id, router_id, show = 'diff' } = useQuery();
  const filters = useFilters(FIELDS);
  const [fault, setFault] = useState<string>();

  async function compare({ from = '', to = '', ...others }: Record<string, string>, clamp = false): Promise<void> {
    // A field that was left alone keeps its microseconds.
    const fix = async (typed: string, shown: string | undefined): Promise<string | undefined> =>
      typed === spelled(shown) ? shown : fixTime(typed || 'now', { clamp });
    try {
      if (from === '') throw new Error('Give a time to compare from, such as "2h ago" or 2026-01-31 03:12.');
      setQuery({ ...others, from: await fix(from, filters.from), to: await fix(to, filters.to) });
      setFault(undefined);
    } catch (error) {
      setFault(messageOf(error));
    }
  }

  const narrowed = (peer_id ?? router_id) && (
    <>
      of <a href={peer_id ? `/peer/${peer_id}` : `/router/${router_id ?? ''}`}>one {peer_id ? 'peer' : 'router'}</a> ·{' '}
      <a href={hereWith({ peer_id: undefined, router_id: undefined })}>show all</a>
    </>
  );
  return (
    <>
      <PageHead title="Changes" about={narrowed ?? 'what is different between two times'}>
        <span class="about">Last</span>
        {['1m', '5m', '15m', '1h'].map((span) => (
          <button onClick={() => void compare({ from: `${span} ago` }, true)}>{span}</button>
        ))}
      </PageHead>
      <Filters
        fields={FIELDS}
        values={{ from: spelled(filters.from), to: spelled(filters.to) }}
        submit={(values) => void compare(values)}
      />
      {fault && <Notice tone="bad">{fault}</Notice>}
      <ChurnPanel filter={{ peer_id, router_id, origin_as: filters.origin_as }} />
      {filters.from === undefined ? (
        <p class="panel empty">Give two times, or click a bar of the graph.</p>
      ) : (
        <Results path={show === 'history' ? 'history' : 'diff'} filter={{ ...filters, peer_id, router_id }} />
      )}
    </>
  );
}

type Answer = Findings<'changes' | 'differences', Change> & { from: string; to: string };

function Results({ path, filter }: { path: 'diff' | 'history'; filter: Parameters }): VNode {
  const list = usePages<Answer>(apiUrl(path, { ...filter, limit: 100 }), 0);
  const isDiff = path === 'diff';
  const actions = (
    <>
      <Choice name="show" value={path} choices={{ diff: 'Net difference', history: 'Every change' }} />
      <Export path={path} parameters={filter} />
    </>
  );
  const empty = isDiff ? 'The routes were the same at both times.' : 'Nothing changed between these times.';
  return (
    <Panel
      title="What changed"
      about={list.data && `${timeText(list.data.from)} to ${timeText(list.data.to)}`}
      actions={actions}
    >
      <Found list={list} name={isDiff ? 'differences' : 'changes'} when="in that span">
        {(changes) => <ChangeTable changes={changes} at={isDiff ? list.data?.to : undefined} empty={empty} />}
      </Found>
    </Panel>
  );
}
