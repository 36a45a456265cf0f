import { cellText } from '../database/queries/formats.js';
import { readStatus, type StatusSection } from '../database/queries/status.js';
import type { Routes } from './context.js';

const STYLE = `
  :root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif }
  body { margin: 2rem auto; max-width: 80rem; padding: 0 1rem }
  h2 { font-size: 1.1rem; margin: 1.5rem 0 0.25rem }
  table { border-collapse: collapse; font-variant-numeric: tabular-nums }
  th, td { border-bottom: 1px solid #8884; padding: 0.2rem 1.5rem 0.2rem 0; text-align: left }`;

export const statusPage: Routes = (app, context) => {
  app.get('/', async (_, reply) => {
    const { storage, sections } = await context.read(async (client, storage) => ({
      storage,
      sections: await readStatus(client),
    }));
    const targets = context.routerTargets().map((target) => `<code>${escapeHtml(target)}</code>`);
    return reply.type('text/html; charset=utf-8').send(`<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width">
<meta http-equiv="refresh" content="10">
<title>ribtrail</title>
<style>${STYLE}</style>
<h1>ribtrail</h1>
${targets.length > 0 ? `<p>Point your routers' BMP at ${targets.join(' or ')}.</p>` : ''}
<p>Storage: ${storage.kind} (${escapeHtml(storage.reason)}).</p>
${sections.map(sectionHtml).join('\n')}
<p><a href="api/v1/routes?limit=100">Routes as JSON</a> · <a href="healthz">Health</a> · <a href="metrics">Metrics</a></p>
</html>
`);
  });
};

function sectionHtml({ title, columns, rows }: StatusSection): string {
  const line = (tag: string, cells: string[]): string =>
    `<tr>${cells.map((cell) => `<${tag}>${escapeHtml(cell)}</${tag}>`).join('')}</tr>`;
  const headings = columns.map((name) => name.replaceAll('_', ' '));
  const body = rows.map((row) => columns.map((name) => cellText(row[name]))).map((cells) => line('td', cells));
  return `<h2>${title}</h2>${rows.length > 0 ? `<table>${line('th', headings)}${body.join('')}</table>` : '<p>None.</p>'}`;
}

function escapeHtml(text: string): string {
  return text.replaceAll(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
