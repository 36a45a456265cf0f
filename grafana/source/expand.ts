// The dashboards' SQL as Grafana would send it, for the tests and the benchmark.
import { DEFAULT_MINUTES } from './dashboard.js';
import { BOARDS } from './dashboards/index.js';

export interface ExpandedQuery {
  dashboard: string;
  /** The panel's title, with the query's name if it has two; or `variable NAME`. */
  panel: string;
  sql: string;
}

/** Values of variables by dashboard, as `{ as: { asn: '64500' } }`. The others have their defaults. */
export type Choices = Record<string, Record<string, string> | undefined>;

interface View {
  values: Record<string, string>;
  from: Date;
  to: Date;
}

/** Grafana picks an interval that gives about a point for each pixel. */
const POINTS = 720;

/** Throws on anything that Grafana would expand and this does not, such as a variable without `:sqlstring`. */
export function expand(sql: string, { values, from, to }: View): string {
  const seconds = Math.ceil((to.getTime() - from.getTime()) / 1000 / POINTS);
  const [start, end] = [`'${from.toISOString()}'`, `'${to.toISOString()}'`];
  return sql.replaceAll(/\$\{[^}]*\}|\$\w+(\([^)]*\))?|\[\[/g, (found) => {
    const value = values[/^\$\{(\w+):sqlstring\}$/.exec(found)?.[1] ?? ''];
    if (value !== undefined) return `'${value.replaceAll("'", "''").replaceAll('"', '\\"')}'`;
    if (found === '$__timeFrom()') return start;
    if (found === '$__timeTo()') return end;
    const [, filtered] = /^\$__timeFilter\((\w+)\)$/.exec(found) ?? [];
    if (filtered !== undefined) return `${filtered} BETWEEN ${start} AND ${end}`;
    const [, grouped] = /^\$__timeGroupAlias\((\w+), \$__interval(, 0)?\)$/.exec(found) ?? [];
    if (grouped !== undefined) return `floor(extract(epoch from ${grouped})/${seconds})*${seconds} AS "time"`;
    throw new Error(`Cannot expand ${found} in: ${sql}`);
  });
}

/** Every SQL query of every dashboard, up to now: over that dashboard's default time range, or from `since`. */
export function expandedQueries(choices: Choices = {}, since?: Date): ExpandedQuery[] {
  const to = new Date();
  return BOARDS.flatMap(({ name, minutes = DEFAULT_MINUTES, variables = [], tiles }) => {
    const defaults = Object.fromEntries(variables.map((variable) => [variable.name, variable.current.value]));
    const view = {
      values: { ...defaults, ...choices[name] },
      from: since ?? new Date(to.getTime() - minutes * 60_000),
      to,
    };
    const ofVariables = variables
      .filter(({ datasource }) => datasource !== undefined)
      .map((variable) => ({ panel: `variable ${variable.name}`, sql: variable.query }));
    const ofPanels = tiles.flatMap(({ title, targets }) =>
      targets
        .filter((target) => 'rawSql' in target)
        .map(({ refId, rawSql }) => ({ panel: refId === 'A' ? title : `${title}, ${refId}`, sql: rawSql })),
    );
    return [...ofVariables, ...ofPanels].map(({ panel, sql }) => ({ dashboard: name, panel, sql: expand(sql, view) }));
  });
}

/** Three dashboards show nothing until something is typed. This types it. */
export function searchingFor(prefix: string, asn: number | string): Choices {
  return { 'looking-glass': { prefix }, 'prefix-history': { prefix }, as: { asn: String(asn) } };
}
