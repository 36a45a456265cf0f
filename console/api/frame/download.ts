import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { FastifyReply } from 'fastify';
import type { Client } from '../../../database/database.js';
import { HttpError } from '../../context.js';
import type { Call } from './endpoint.js';

export const MEDIA_TYPES = { csv: 'text/csv', json: 'application/json', mrt: 'application/mrt' };

export interface Download {
  /** Of the file, without its extension. Never text from a router or user. */
  name: string;
  format: keyof typeof MEDIA_TYPES;
  headers?: OutgoingHttpHeaders;
  chunks: AsyncIterable<string | Uint8Array>;
}

/** Each holds a connection of the pool, and a snapshot that keeps vacuum waiting. */
const MAX_DOWNLOADS = 3;
const STALL_LIMIT_MS = 60_000;

let running = 0;

/** Streams a file from one snapshot. A failure before its first chunk is an ordinary error. */
export async function sendDownload(call: Call, open: (client: Client) => Promise<Download>): Promise<undefined> {
  if (running >= MAX_DOWNLOADS) {
    throw new HttpError(429, `${MAX_DOWNLOADS} exports are running. Try again when one has ended.`);
  }
  running++;
  try {
    await call.read(async (client) => {
      const { name, format, headers, chunks } = await open(client);
      const begin = (): void =>
        beginStream(call.reply, {
          ...headers,
          'content-type': format === 'mrt' ? MEDIA_TYPES.mrt : `${MEDIA_TYPES[format]}; charset=utf-8`,
          'content-disposition': `attachment; filename="${name}.${format}"`,
        });
      for await (const chunk of chunks) {
        begin();
        if (!(await sendChunk(call.reply.raw, chunk))) return;
      }
      begin();
    });
    call.reply.raw.end();
  } finally {
    running--;
  }
  return undefined;
}

/** Sends the headers, unless they have gone already. */
export function beginStream(reply: FastifyReply, headers: OutgoingHttpHeaders): void {
  if (!reply.raw.headersSent) reply.raw.writeHead(200, { ...(reply.getHeaders() as OutgoingHttpHeaders), ...headers });
}

/** Waits for a slow client. False if it has gone, or has been dropped for reading nothing. */
export async function sendChunk(response: ServerResponse, chunk: string | Uint8Array): Promise<boolean> {
  if (!response.destroyed && chunk.length > 0) response.write(chunk);
  if (response.writableNeedDrain && !response.destroyed) {
    await new Promise<void>((resolve) => {
      const timer = setTimeout(() => response.destroy(), STALL_LIMIT_MS);
      const done = (): void => {
        clearTimeout(timer);
        response.off('drain', done).off('close', done);
        resolve();
      };
      response.on('drain', done).on('close', done);
    });
  }
  return !response.destroyed;
}
