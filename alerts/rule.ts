import { z } from 'zod';
import { OperatorError } from '../common/errors.js';
import { mapping } from '../common/settings/nested.js';
import {
  labelName,
  severity,
  TUNING,
  type Parameter,
  type Severity,
  type Tuning,
} from '../common/settings/rule-tuning.js';
import { listOf, oneOf } from '../common/settings/values.js';
import { offsetOf, parseYaml } from '../common/yaml-file.js';

export interface Rule {
  readonly name: string;
  readonly file: string;
  readonly enabled: boolean;
  readonly severity: Severity;
  readonly forMs: number;
  readonly keepFiringMs: number;
  readonly everyMs: number;
  readonly timeLimitMs: number;
  /** The columns that say what an alert is about. They become its labels. */
  readonly subject: readonly string[];
  readonly labels: Readonly<Record<string, string>>;
  /** With `{{column}}` in it, as `action` may have. */
  readonly summary: string;
  readonly action: string;
  /** While it fires about a router, other rules' alerts about that router stand still. */
  readonly holdsBack: boolean;
  /** One SELECT, with its parameters filled in. */
  readonly query: string;
}

export const PLACEHOLDER = /\{\{\s*(\w+)\s*\}\}/g;

const prose = (what: string): z.ZodType<string> => z.string(`give ${what}`).trim().min(1, `give ${what}`);

const ruleFile = mapping({
  ...TUNING,
  severity: z.string('give critical, warning or info').pipe(severity as z.ZodType<Severity, string>),
  subject: listOf(labelName),
  summary: prose('one line that says what is wrong, in quotes if it starts with {{'),
  action: prose('what the person on call should do'),
  holds_back: oneOf(['router']).optional(),
  query: prose('a SELECT, indented under "query: |"'),
});

/** Throws an OperatorError that names line and cause. */
export function parseRule(name: string, file: string, text: string, tuning: Tuning = {}): Rule {
  const { document, placeOf } = parseYaml(file, text);
  const { data, error } = ruleFile.safeParse(document.toJS());
  if (data === undefined) {
    const { path = [], message = '' } = error.issues[0] ?? {};
    const place = `${placeOf(offsetOf(document.contents, path))},`;
    throw new OperatorError(`${place} is not valid${path.length > 0 ? ` at ${path.join('.')}` : ''}: ${message}.`);
  }
  const declared = data.parameters ?? {};
  const unknown = Object.keys(tuning.parameters ?? {}).find((key) => !Object.hasOwn(declared, key));
  if (unknown !== undefined) {
    const known = Object.keys(declared).join(', ') || 'none';
    throw new OperatorError(`alerts.rules.${name} sets the parameter ${unknown}, but the rule's are: ${known}.`);
  }
  const parameters = new Map(Object.entries({ ...declared, ...tuning.parameters }));
  const query = data.query.replace(/[\s;]+$/, '').replaceAll(PLACEHOLDER, (_, key: string) => {
    const value = parameters.get(key);
    if (value !== undefined) return sqlLiteral(Array.isArray(declared[key]) ? asList(value) : value);
    throw new OperatorError(`The query in ${file} uses {{${key}}}. Give it a value under "parameters:".`);
  });
  return {
    name,
    file,
    enabled: tuning.enabled ?? data.enabled ?? true,
    severity: tuning.severity ?? data.severity,
    forMs: tuning.for ?? data.for ?? 0,
    keepFiringMs: tuning.keep_firing ?? data.keep_firing ?? 0,
    everyMs: tuning.every ?? data.every ?? 60_000,
    timeLimitMs: tuning.time_limit ?? data.time_limit ?? 20_000,
    subject: data.subject,
    labels: { ...data.labels, ...tuning.labels },
    summary: data.summary,
    action: data.action,
    holdsBack: data.holds_back !== undefined,
    query,
  };
}

function asList(value: Parameter): Parameter {
  return Array.isArray(value) ? value : (String(value).match(/[^\s,;]+/g) ?? []);
}

/** Text and lists are literals without a type, which take that of their cast or their place. */
function sqlLiteral(value: Parameter): string {
  if (Array.isArray(value)) {
    return sqlLiteral(`{${value.map((item) => `"${String(item).replaceAll(/["\\]/g, '\\$&')}"`).join(',')}}`);
  }
  if (typeof value !== 'string') return Number(value) < 0 ? `(${String(value)})` : String(value);
  const quoted = `'${value.replaceAll("'", "''")}'`;
  return value.includes('\\') ? `E${quoted.replaceAll('\\', '\\\\')}` : quoted;
}

/** Puts a row's values into a summary. What they hold is never expanded in turn. */
export function fillIn(template: string, row: Readonly<Record<string, unknown>>): string {
  return template.replaceAll(PLACEHOLDER, (_, column: string) => spell(row[column]));
}

export function spell(value: unknown): string {
  if (value === null || value === undefined) return 'unknown';
  if (Array.isArray(value)) return value.map(spell).join(', ');
  return typeof value === 'string' ? value : JSON.stringify(value);
}
