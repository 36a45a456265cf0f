// Follows history as it is committed. Routers commit out of time order, but each one commits in order, and its
// `last_at` moves in the same transaction. So a position is a time for each router.
import { z } from 'zod';
import { formatMicros, type Micros } from '../../common/time.js';
import type { Client } from '../database.js';
import { compose, readChunks } from './composed-query.js';
import { changeKey, keyAfter, type ChangeKey } from './history.js';
import { microsAt } from './moment.js';
import type { RouteFilter } from './route-filter.js';
import { keyValues } from './route-key.js';
import { namedQuery, type Row } from './rows.js';

const micros = z.int().min(0).max(7e15);

/** The form in which a client keeps its position. */
export const savedPosition = z.object({
  /** For routers that are not listed. */
  floor: micros,
  routers: z.array(z.int32()),
  /** Everything up to this time has been read. */
  times: z.array(micros),
  /** One microsecond can hold a whole table. This is the place reached in the one that is half read. */
  within: changeKey.extend({ router: z.int32() }).optional(),
});

export type Position = z.output<typeof savedPosition>;

export type FeedEvent = { changes: Row[] } | { gap: { from: string; to: string } };

interface RouterSpan {
  id: number;
  first: Micros;
  last: Micros;
}

const WINDOW: Micros = 10e6;
const WINDOW_GROWTH = 4;

/** After all that is committed. */
export async function currentPosition(client: Client): Promise<Position> {
  const { rows } = await client.query<{ id: number; time: Micros }>(
    'select id, ribtrail_store.micros(last_at)::float8 as time from ribtrail_store.router order by id',
  );
  return { floor: 0, routers: rows.map(({ id }) => id), times: rows.map(({ time }) => time) };
}

export class ChangeFeed {
  /** Whether more was committed than the last `read` gave. */
  behind = false;
  readonly #floor: Micros;
  readonly #times: Map<number, Micros>;
  #within: Position['within'];
  #window = WINDOW;

  constructor(
    { floor, routers, times, within }: Position,
    private readonly filter: RouteFilter & { change?: string },
  ) {
    this.#floor = floor;
    this.#times = new Map(routers.map((id, index) => [id, times[index] ?? floor]));
    this.#within = within;
  }

  /** Just after the last event given. */
  get position(): Position {
    const times = this.#times;
    return { floor: this.#floor, routers: [...times.keys()], times: [...times.values()], within: this.#within };
  }

  /** Gives some of what is new, from one snapshot. The caller may stop after any event. */
  async *read(client: Client): AsyncGenerator<FeedEvent> {
    const { routers, times } = this.position;
    const values = [routers, times.map(formatMicros), formatMicros(this.#floor)];
    const news = (await namedQuery(client, 'stream-routers', values)).rows as unknown as RouterSpan[];
    this.behind = news.length > 0;
    if (news.length === 0) return;

    const earliest = Math.min(...news.map(({ first }) => first));
    const { oldest } = news[0] as RouterSpan & { oldest: Micros };
    if (earliest < oldest) {
      for (const { id, first, last } of news) if (first < oldest) this.#times.set(id, Math.min(last, oldest - 1));
      if (this.#within !== undefined && microsAt(this.#within.time) < oldest) this.#within = undefined;
      yield { gap: { from: formatMicros(earliest), to: formatMicros(oldest) } };
      return;
    }

    const window = this.#window;
    this.#window = WINDOW;
    const resumed = this.#within;
    const spans = resumed ? [momentOf(resumed)] : upTo(earliest + window, news);
    let key: ChangeKey | undefined = resumed;
    for await (const { rows } of readChunks(client, this.#query(spans, oldest))) {
      key = keyAfter(rows, key);
      const router = rows.at(-1)?.router_id as number | undefined;
      if (key === undefined || router === undefined) break;
      for (const { id, last } of spans) if (id < router) this.#times.set(id, last);
      this.#times.set(router, microsAt(key.time) - 1);
      this.#within = { ...key, router };
      yield { changes: rows };
    }
    for (const { id, last } of spans) this.#times.set(id, last);
    this.#within = undefined;
    this.behind = news.some(({ id, last }) => last > (this.#times.get(id) ?? this.#floor));
    if (this.behind) this.#window = resumed ? window : window * WINDOW_GROWTH;
  }

  #query(spans: readonly RouterSpan[], oldest: Micros): ReturnType<typeof compose> {
    return compose('stream-changes', {
      ...this.filter,
      from: formatMicros(Math.max(oldest, Math.min(...spans.map(({ first }) => first)))),
      to: formatMicros(Math.max(...spans.map(({ last }) => last))),
      routers: spans.map(({ id }) => id),
      starts: spans.map(({ first }) => formatMicros(first)),
      ends: spans.map(({ last }) => formatMicros(last)),
      skip: this.#within?.skip,
      ...keyValues('first', this.#within),
    });
  }
}

function momentOf({ router, time }: NonNullable<Position['within']>): RouterSpan {
  return { id: router, first: microsAt(time), last: microsAt(time) };
}

function upTo(end: Micros, spans: readonly RouterSpan[]): RouterSpan[] {
  return spans.filter(({ first }) => first <= end).map((span) => ({ ...span, last: Math.min(span.last, end) }));
}
