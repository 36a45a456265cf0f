import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { apiUrl, messageOf, useApi } from '../api.js';
import { iso, justBefore, timeText } from '../format.js';
import { hereWith, setQuery } from '../navigation.js';
import { fixTime } from '../typed-time.js';
import type { Clock } from '../types.js';
import { formValues } from './filters.js';
import { toneOf } from './states.js';

interface Props {
  at: string | undefined;
  /** Newest first. They are marked on the slider, and can be stepped through. */
  changes?: { time: string; change: string }[];
}

const DAY_MS = 86_400_000;
const STEPS = 500;

/** Rewinds a page by setting `at` in its address. */
export function TimeControl({ at, changes = [] }: Props): VNode {
  const clock = useApi<Clock>(apiUrl('time')).data;
  const [dragged, setDragged] = useState<number>();
  const [fault, setFault] = useState<string>();
  const moment = at !== undefined && /^\d{4}-.*Z$/.test(at) ? Date.parse(at) : NaN;
  const label = dragged === undefined ? (Number.isNaN(moment) ? at : timeText(moment)) : timeText(dragged);

  const end = clock ? Date.parse(clock.now) : Date.now();
  const oldest = Math.min(Date.parse(changes.at(-1)?.time ?? '') || end - DAY_MS, moment || end);
  const start = Math.max(oldest - (end - oldest) / 20, Math.ceil(Date.parse(clock?.history_start ?? '')) + 1 || 0);

  const momentAt = (slider: HTMLInputElement): number => start + (slider.valueAsNumber * (end - start)) / STEPS;

  const latest = changes.find(({ time }) => at === undefined || time <= at);
  const following = at === undefined ? undefined : changes.findLast(({ time }) => time > at);
  const stepTo = (text: string, to: string | undefined): VNode => (
    <button type="button" disabled={to === undefined} onClick={() => setQuery({ at: to })}>
      {text}
    </button>
  );

  async function rewind(typed: string): Promise<void> {
    try {
      setQuery({ at: typed === '' ? undefined : await fixTime(typed) });
      setFault(undefined);
    } catch (error) {
      setFault(messageOf(error));
    }
  }

  return (
    <form
      class={`panel bar time-control ${at === undefined ? 'good' : 'past rewound'}`}
      aria-label="Time"
      onSubmit={(event) => {
        event.preventDefault();
        void rewind(formValues(event.currentTarget).at ?? '');
      }}
    >
      <strong role="status">{label === undefined ? 'Showing now' : `Rewound to ${label}`}</strong>
      <div class="scrubber">
        <svg aria-hidden="true">
          {changes.map(({ time, change }) => {
            const x = `${(100 * Math.max(0, Date.parse(time) - start)) / (end - start)}%`;
            return <line class={toneOf(change)} x1={x} x2={x} y1={0} y2={9} />;
          })}
        </svg>
        <input
          type="range"
          aria-label="Moment"
          aria-valuetext={label ?? 'now'}
          min={0}
          max={STEPS}
          value={(STEPS * ((dragged ?? (moment || end)) - start)) / (end - start)}
          onInput={({ currentTarget }) => setDragged(momentAt(currentTarget))}
          onChange={({ currentTarget }) => {
            setQuery({ at: currentTarget.valueAsNumber === STEPS ? undefined : iso(momentAt(currentTarget)) });
            setDragged(undefined);
          }}
        />
      </div>
      {changes.length > 0 && stepTo('‹ Earlier change', latest && justBefore(latest.time))}
      {changes.length > 0 && stepTo('Later change ›', following?.time)}
      <input key={at} name="at" aria-label="Rewind to" placeholder="2h ago, or 2026-01-31 03:12" size={25} />
      <button>Rewind</button>
      {at !== undefined && (
        <a class="button" href={hereWith({ at: undefined })}>
          Back to now
        </a>
      )}
      {fault && (
        <span class="notice bad" role="alert">
          {fault}
        </span>
      )}
    </form>
  );
}
