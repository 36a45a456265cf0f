// Loading, failure and doubt look the same on every page.
import type { ComponentChildren, VNode } from 'preact';
import type { Answer, Pages } from '../api.js';
import { count, plural, timeText } from '../format.js';
import type { Doubt, TableState } from '../types.js';
import { Notice, type Tone } from './layout.js';

interface LoadProps<Body> {
  answer: Answer<Body>;
  children: (data: Body) => ComponentChildren;
}

export function Load<Body>({ answer: { data, error, time, reload }, children }: LoadProps<Body>): VNode {
  return (
    <>
      {error !== undefined && (
        <Notice tone="bad">
          {time !== undefined && <strong>Out of date: this is from {timeText(time)}. </strong>}
          {error} <button onClick={reload}>Try again</button>
        </Notice>
      )}
      {data === undefined && error === undefined && (
        <p class="empty waiting" aria-busy="true">
          Loading…
        </p>
      )}
      {data !== undefined && <div class={error === undefined ? 'answer' : 'answer outdated'}>{children(data)}</div>}
    </>
  );
}

export function More<Body>({ list, shown }: { list: Pages<Body>; shown: number }): VNode | null {
  if (list.more === undefined) return null;
  return (
    <p class="foot">
      The first {count(shown)} are shown.{' '}
      <button onClick={list.more} disabled={list.busy}>
        {list.busy ? 'Loading…' : 'Show more'}
      </button>
    </p>
  );
}

const WORDS: [Tone, string[]][] = [
  ['good', ['up', 'live', 'valid', 'registered', 'announce', 'added', 'ok']],
  ['busy', ['loading', 'update', 'changed', 'running', 'pending']],
  ['warn', ['stale', 'unknown', 'warning', 'other-origin', 'overdue']],
  ['bad', ['down', 'incomplete', 'withdraw', 'peer-down', 'removed', 'critical', 'failed', 'malformed']],
];

export const toneOf = (word: string): Tone =>
  word.startsWith('invalid') ? 'bad' : (WORDS.find(([, words]) => words.includes(word))?.[0] ?? 'plain');

/** Always a word, so that nothing depends on colour alone. */
export function Badge({ word, tone, title }: { word: string; tone?: Tone; title?: string }): VNode {
  return (
    <span class={`badge ${tone ?? toneOf(word)}`} title={title}>
      {word}
    </span>
  );
}

const MEANINGS = {
  incomplete: 'something was lost or could not be decoded, so routes may be missing or wrong',
  stale: 'nothing is arriving from the router, so these are the last routes known',
  loading: 'the router is still sending its routes',
};

export const DOUBTFUL_STATES = ['incomplete', 'stale', 'loading'] as const;

export function StateBadge({ state }: { state: TableState }): VNode {
  return <Badge word={state} title={state === 'live' ? undefined : MEANINGS[state]} />;
}

export const doubtClass = (state: TableState): string | undefined =>
  state === 'live' ? undefined : `doubtful ${toneOf(state)}`;

/** Every table begins by loading, so that alone casts no doubt on a past change. */
export const changeClass = (state: TableState): string | undefined =>
  state === 'loading' ? undefined : doubtClass(state);

/** Stands above every answer that a table in doubt went into, even an empty one. */
export function DoubtNotice({
  answer,
  when,
}: {
  answer: { tables_not_live: Doubt; notice?: string };
  when?: string;
}): VNode {
  const { tables_not_live: doubt, notice } = answer;
  const notices = DOUBTFUL_STATES.flatMap((state) => {
    const tables = doubt.by_state[state];
    if (tables === undefined) return [];
    const examples = doubt.examples.filter((table) => table.state === state);
    const routers = [...new Set(examples.map(({ router }) => router))].join(', ');
    const verb = when ? (tables === 1 ? 'was' : 'were') : tables === 1 ? 'is' : 'are';
    return (
      <Notice tone={toneOf(state)}>
        <strong>
          {plural(tables, 'table')} {verb} {state}
          {when && ` ${when}`}
        </strong>
        {routers && ` (${examples.length < tables ? 'for example ' : ''}on ${routers})`}: {MEANINGS[state]}.{' '}
        {!when && <a href={`/tables?state=${state}`}>Show which</a>}
      </Notice>
    );
  });
  return (
    <>
      {when && notice && <Notice tone="warn">{notice}</Notice>}
      {notices}
    </>
  );
}
