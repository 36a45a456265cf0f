import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import type { FastifyReply } from 'fastify';
import { errorCode } from '../common/errors.js';
import { packagePath } from '../common/package-root.js';
import { HttpError, type Routes } from './context.js';

const ASSETS = ['main.js', 'main.css', 'icon.svg', 'licences.txt'];

const MEDIA_TYPES: Record<string, string> = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
  '.txt': 'text/plain',
};

/** Serves the bundle of console/web/. Every page is the same document, which reads its own address. */
export const pages: Routes = (app) => {
  for (const name of ASSETS) app.get(`/assets/${name}`, (_, reply) => send(reply, name));
  app.get('/*', (_, reply) => send(reply, 'index.html'));
};

async function send(reply: FastifyReply, name: string): Promise<FastifyReply> {
  const content = await readFile(packagePath('dist/console/web', name)).catch((error: unknown) => {
    throw errorCode(error) === 'ENOENT' ? new HttpError(503, 'The console is not built. Run "npm run build".') : error;
  });
  return reply.type(`${MEDIA_TYPES[extname(name)] ?? ''}; charset=utf-8`).send(content);
}
