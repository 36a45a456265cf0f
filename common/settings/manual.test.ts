import { readFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { expect, it } from 'vitest';
import { packagePath } from '../package-root.js';
import { ALL_SETTINGS, AREA_NAMES, AREAS, settingsOf } from './table.js';

const code = (text) => (text === undefined ? '' : `\`${text}\``);

function section(area) {
  const rows = settingsOf(area).map(({ key, variable, structured, placeholder, help, default: fallback }) => {
    const suffix = placeholder === 'PEM' ? '_file' : '';
    return `|${code(key + suffix)}|${structured ? '' : code(variable + suffix.toUpperCase())}|${code(fallback)}|${help}|`;
  });
  return [`## ${AREAS[area].title}`, '', '|Key|Variable|Default|Meaning|', '|-|-|-|-|', ...rows].join('\n');
}

it('docs/settings.md is current ("npm run docs" rewrites it)', async () => {
  const path = packagePath('docs/settings.md');
  const [prose] = /^.*?-->/s.exec(readFileSync(path, 'utf8'))!;
  const page = [prose, ...AREA_NAMES.map(section)].join('\n\n');
  await expect(await format(page, { ...(await resolveConfig(path)), filepath: path })).toMatchFileSnapshot(path);
});

it('no two settings share a name, counting their _FILE forms', () => {
  const names = ALL_SETTINGS.flatMap(({ variable, flag }) => [variable, `${variable}_FILE`, flag, `${flag}-file`]);
  expect(new Set(names).size).toBe(names.length);
});
