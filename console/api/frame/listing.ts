import { z } from 'zod';
import { integer, oneOf } from '../../../common/settings/values.js';
import type { Client } from '../../../database/database.js';
import { FORMATS } from '../../../database/queries/formats.js';
import { momentTerm } from '../../../database/queries/moment.js';
import { allRows, type Moments, type Search } from '../../../database/queries/search.js';
import { doubtAbout } from '../../../database/queries/tables.js';
import { HttpError } from '../../context.js';
import { DOUBT, doubtHeader } from './doubt.js';
import { MEDIA_TYPES, sendDownload, type Download } from './download.js';
import { rowsOf, type Endpoint } from './endpoint.js';
import { tokenTerm, toToken } from './token.js';

type Input<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>>;

export interface Listing<Shape extends z.ZodRawShape, Key> {
  path: string;
  summary: string;
  /** The field that holds the rows, and the name of an exported file. */
  name: string;
  /** What the rows are. */
  rows: string;
  input: Shape;
  /** Its pages say how far the search has come. */
  reportsProgress?: boolean;
  /** Checks the key in a cursor, which has been through JSON and the client's hands. */
  key: z.ZodType<Key>;
  search(client: Client, input: Input<Shape>): Promise<Search<Key>> | Search<Key>;
  mrt?(client: Client, input: Input<Shape>): Promise<Pick<Download, 'chunks' | 'headers'>>;
}

interface Paging<Key> {
  limit?: number;
  cursor?: [Key, Moments];
  format?: Download['format'];
}

const PAGE_ROWS = 1000;
const MOMENTS = z.partialRecord(z.enum(['at', 'from', 'to']), momentTerm);

/** An endpoint that gives rows a page at a time, or all of them as a file. */
export function defineListing<Shape extends z.ZodRawShape, Key>(listing: Listing<Shape, Key>): Endpoint {
  const { path, summary, name } = listing;
  const formats: Download['format'][] = 'mrt' in listing ? ['csv', 'json', 'mrt'] : ['csv', 'json'];
  const cursorSchema = z.tuple([listing.key, MOMENTS]);
  const moments = ['at', 'from', 'to'].filter((field) => field in listing.input);
  return {
    path,
    summary,
    input: {
      ...listing.input,
      limit: integer(1, 10_000).describe(`rows at most; by default ${PAGE_ROWS} a page, and all in a file`).optional(),
      cursor: tokenTerm('the "next" of the page before', cursorSchema)
        .describe('the "next" of the page before, with the same other parameters')
        .optional(),
      format: oneOf(formats).describe('all rows as one file, in place of a page').optional(),
    },
    answer: {
      [name]: rowsOf(listing.rows),
      next: z.string().nullable().describe('The cursor of the next page; null on the last.'),
      ...Object.fromEntries(moments.map((field) => [field, z.string().describe('As understood, in UTC.').optional()])),
      ...(moments.length > 0 && { notice: z.string().describe('Set if history starts later than asked.').optional() }),
      ...(listing.reportsProgress && { searched: z.number().describe('About how far it has come, from 0 to 1.') }),
      tables_not_live: DOUBT.optional(),
    },
    streams: formats.map((format) => MEDIA_TYPES[format]),
    handle(given, call) {
      const { limit, cursor, format, ...rest } = given as Paging<Key>;
      // "2h ago" must mean on every page what it meant on the first.
      const input = { ...rest, ...cursor?.[1] } as Input<Shape>;
      if (format === undefined) {
        return call.read(async (client) => {
          const search = await listing.search(client, input);
          const { rows, next, searched } = await search.page(limit ?? PAGE_ROWS, cursor?.[0]);
          return {
            [name]: rows,
            next: next === undefined ? null : toToken([next, search.moments ?? {}]),
            searched,
            ...search.moments,
            notice: search.notice,
            tables_not_live: search.tables && doubtAbout(search.tables),
          };
        });
      }
      if (cursor !== undefined) throw new HttpError(400, 'A file has no pages. Leave out cursor or format.');
      if (format === 'mrt' && limit !== undefined) throw new HttpError(400, 'MRT holds whole tables. Leave out limit.');
      return sendDownload(call, async (client) => {
        if (format === 'mrt')
          return { name, format, ...(await (listing as Required<typeof listing>).mrt(client, input)) };
        const search = await listing.search(client, input);
        const chunks = FORMATS[format](allRows(search, limit));
        return { name, format, chunks, headers: doubtHeader(search.tables ?? [], search.notice) };
      });
    },
  };
}
