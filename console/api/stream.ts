import type { ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { ChangeFeed, currentPosition, savedPosition, type Position } from '../../database/queries/change-feed.js';
import { microsAt, pastTerm } from '../../database/queries/moment.js';
import { apiFilter, changeTerm, type RouteFilter } from '../../database/queries/route-filter.js';
import { doubtAbout, findTables } from '../../database/queries/tables.js';
import { HttpError } from '../context.js';
import { beginStream, sendChunk } from './frame/download.js';
import { defineEndpoint, type Call } from './frame/endpoint.js';
import { tokenTerm, toToken } from './frame/token.js';

const MAX_STREAMS = 32;
const POLL_MS = 500;
const IDLE_EVENT_MS = 5000;
/** A turn on the database ends when it has taken this long, or when this much waits for the client. */
const TURN_MS = 3000;
const BACKLOG_BYTES = 4 * 2 ** 20;

const positionTerm = tokenTerm('the id of an event', savedPosition);

let streams = 0;
let lastTurn: Promise<unknown> = Promise.resolve();

export const stream = defineEndpoint({
  path: '/stream',
  summary: 'Changes as they are recorded, as server-sent events',
  input: {
    ...apiFilter.shape,
    change: changeTerm.describe('only this kind of change').optional(),
    from: pastTerm.describe('begin at this past moment').optional(),
    after: positionTerm.describe('resume after the event with this id, as the header Last-Event-ID does').optional(),
  },
  streams: ['text/event-stream'],
  async handle({ from, after, ...filter }, call) {
    const resumed = positionTerm.optional().safeParse(call.reply.request.headers['last-event-id'] || undefined);
    if (!resumed.success) throw new HttpError(400, 'Last-Event-ID is not valid: give the id of an event.');
    if (streams >= MAX_STREAMS) throw new HttpError(429, `${MAX_STREAMS} streams are open. Close one and try again.`);
    streams++;
    try {
      const position = resumed.data ?? after ?? (from ? positionAt(from) : await call.read(currentPosition));
      await follow(new ChangeFeed(position, filter), filter, call);
    } finally {
      streams--;
    }
    return undefined;
  },
});

function positionAt(moment: string): Position {
  return { floor: Math.max(microsAt(moment) - 1, 0), routers: [], times: [] };
}

/** Polls only while this client listens, and never waits for it while holding a connection of the pool. */
async function follow(feed: ChangeFeed, filter: RouteFilter, call: Call): Promise<void> {
  const response: ServerResponse = call.reply.raw;
  const event = (name: string, data: unknown): string =>
    `event: ${name}\nid: ${toToken(feed.position)}\ndata: ${JSON.stringify(data)}\n\n`;
  const readDoubt = async (): Promise<object> => ({
    tables_not_live: doubtAbout(await inTurn(() => call.read((client) => findTables(client, filter)))),
  });

  let doubt = await readDoubt();
  let checkedAt = Date.now();
  beginStream(call.reply, { 'content-type': 'text/event-stream', 'x-accel-buffering': 'no' });
  let closing = event('ready', doubt);
  while (await sendChunk(response, closing)) {
    let tookMs = 0;
    await inTurn(() =>
      call.read(async (client) => {
        const began = Date.now();
        for await (const news of feed.read(client)) {
          response.write('gap' in news ? event('gap', news.gap) : event('changes', news.changes));
          if (response.destroyed || response.writableLength > BACKLOG_BYTES || Date.now() - began > TURN_MS) break;
        }
        tookMs = Date.now() - began;
      }),
    );
    if (!feed.behind) await sleep(Math.max(POLL_MS, tookMs), undefined, { ref: false });
    closing = '';
    if (Date.now() - checkedAt < IDLE_EVENT_MS || response.destroyed) continue;
    const before = JSON.stringify(doubt);
    doubt = await readDoubt();
    checkedAt = Date.now();
    // An id alone moves the client's position, and keeps proxies from closing a quiet stream.
    closing = JSON.stringify(doubt) === before ? `id: ${toToken(feed.position)}\n\n` : event('tables', doubt);
  }
}

/** All streams together use one connection at a time. */
function inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
  const turn = lastTurn.then(work);
  lastTurn = turn.catch(() => undefined);
  return turn;
}
