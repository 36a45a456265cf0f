import { readdirSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { expect, it } from 'vitest';
import { packagePath } from '../../common/package-root.js';
import { toDashboard } from './dashboard.js';
import { BOARDS } from './dashboards/index.js';
import { expand, expandedQueries } from './expand.js';
import { generatedFiles } from './files.js';

const dashboards = BOARDS.map(toDashboard);

it.each([...generatedFiles()])('grafana/%s is current ("npm run grafana" rewrites it)', async (name, content) => {
  const filepath = packagePath('grafana', name);
  await expect(await format(content, { ...(await resolveConfig(filepath)), filepath })).toMatchFileSnapshot(filepath);
});

it('no dashboard is left over from an older source', () => {
  expect(readdirSync(packagePath('grafana/dashboards')).sort()).toEqual(
    BOARDS.map(({ name }) => `${name}.json`).sort(),
  );
});

it('only current core panels are used', () => {
  const types = new Set(dashboards.flatMap(({ panels }) => panels.map(({ type }) => type)));
  expect([...types].sort()).toEqual(['nodeGraph', 'stat', 'table', 'timeseries']);
});

it('every link leads to a dashboard, and sets variables that it has', () => {
  const links = new Set(JSON.stringify(dashboards).match(/\/d\/[^"]+/g));
  expect(links.size).toBeGreaterThan(4);
  for (const link of links) {
    const { pathname, searchParams } = new URL(link, 'http://localhost');
    const target = dashboards.find(({ uid }) => pathname === `/d/${uid}`);
    const wanted = [...searchParams.keys()].filter((key) => key.startsWith('var-'));
    expect(
      target?.templating.list.map(({ name }) => `var-${name}`),
      link,
    ).toEqual(expect.arrayContaining(wanted));
  }
});

it('every variable in a query exists on its dashboard and is quoted with :sqlstring', () => {
  expect(expandedQueries().filter(({ sql }) => sql.includes('$'))).toEqual([]);
});

it.each(['$name', '${name}', '${name:raw}', '${other:sqlstring}', '[[name]]'])('%s in a query is refused', (text) => {
  expect(() => expand(text, { values: { name: '' }, from: new Date(0), to: new Date(1) })).toThrow('Cannot expand');
});
