import { existsSync, readFileSync } from 'node:fs';
import { packagePath } from '../../common/package-root.js';

const FILE = packagePath('..', 'shared', 'reference', 'openbmp-interface.md');

export const REFERENCE = {
  name: 'reference',
  obstacle: existsSync(FILE) ? undefined : "OpenBMP's interface is missing: put it in ../shared/reference.",
};

const TYPES = { ts: 'timestamp without time zone', int: 'integer', bool: 'boolean', float: 'double precision' };
const spellType = (type) => TYPES[type] ?? type.replace('vc(', 'character varying(').replace('char(', 'character(');
const typed = (list) =>
  list.split(', ').map((column) => column.replace('?', '').replace(/ (.*)/, (_, type) => ` ${spellType(type)}`));

/** The tables as `name type` in order, and the views' column names. */
export function readReference() {
  const text = readFileSync(FILE, 'utf8');
  const tables = {};
  const views = {};
  const routeBlock = /\*\*Route block\*\*[^:]*: ([^.]*)\./.exec(text)[1].replaceAll('\n', ' ');
  for (const [, name, list] of text.matchAll(/^- \*\*(\w+)\*\*(?: \(.*?\))?: (.*)$/gm)) {
    if (!name.startsWith('v_')) {
      tables[name] = typed(list);
      continue;
    }
    const expanded = list
      .replace('*route block*', routeBlock)
      .replace('all of v_ip_routes, then', `${views.v_ip_routes?.join(', ')},`);
    views[name] = expanded.replace(/ \(.*?\)|←\w+/g, '').split(', ');
  }
  for (const name of ['ls_nodes', 'ls_links', 'ls_prefixes']) tables[`${name}_log`] = ['id bigint', ...tables[name]];

  for (const [, name, cell] of text.matchAll(/^\| (stats_\w+) \| (.*?) \|/gm)) {
    const [plain, integers] = cell.replace(/ \(.*?\)/g, '').split('; int: ');
    const columns = typed(plain);
    columns.splice(columns[0].startsWith('id ') ? 1 : 0, 0, `interval_time ${TYPES.ts}`);
    if (integers) columns.push(...integers.split(', ').map((column) => `${column} integer`));
    if (name.includes('_chg_')) columns.push('updates bigint', 'withdraws bigint');
    tables[name] = columns;
  }
  for (const name in tables) tables[name] = tables[name].map((column) => column.replace('bigserial', 'bigint'));
  return { tables, views };
}
