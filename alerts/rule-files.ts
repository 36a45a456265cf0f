import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describeError, OperatorError } from '../common/errors.js';
import { packagePath } from '../common/package-root.js';
import type { Tuning } from '../common/settings/rule-tuning.js';
import { nearMiss } from '../common/settings/source.js';
import { readTextFile } from '../common/text.js';
import { parseRule, type Rule } from './rule.js';

export interface RuleSources {
  /** The operator's own rules. One with the name of a built-in rule replaces it. */
  readonly rulesDir?: string | undefined;
  readonly rules?: Readonly<Record<string, Tuning>>;
}

export interface BrokenRule {
  readonly name: string;
  readonly file: string;
  readonly error: string;
}

export interface RuleSet {
  /** Disabled ones too. */
  readonly rules: Rule[];
  readonly broken: BrokenRule[];
  /** False if a folder could not be read, so that a rule which is missing may still exist. */
  readonly whole: boolean;
}

const parsedFiles = new Map<string, { source: string; rule: Rule }>();

/** Reads the files afresh, and never throws: what is wrong with one rule must not stop the others. */
export function loadRules({ rulesDir, rules: tunings = {} }: RuleSources = {}): RuleSet {
  const files = new Map(listRuleFiles(packagePath('alerts', 'rules')));
  const rules: Rule[] = [];
  const broken: BrokenRule[] = [];
  try {
    for (const [name, file] of rulesDir === undefined ? [] : listRuleFiles(rulesDir)) files.set(name, file);
  } catch (error) {
    const cause = `Cannot read the folder of rules: ${describeError(error)}. Check alerts.rules_dir.`;
    broken.push({ name: 'alerts.rules_dir', file: rulesDir ?? '', error: cause });
  }
  const whole = broken.length === 0;

  for (const [name, file] of files) {
    try {
      rules.push(readRule(name, file, tunings[name]));
    } catch (error) {
      if (tunings[name]?.enabled !== false) broken.push({ name, file, error: describeError(error) });
    }
  }
  for (const name of Object.keys(tunings).filter((tuned) => whole && !files.has(tuned))) {
    const meant = nearMiss(name, [...files.keys()]);
    const remedy = meant === undefined ? '"ribtrail alerts rules" lists them.' : `Did you mean ${meant}?`;
    broken.push({ name, file: 'alerts.rules', error: `alerts.rules names ${name}, which is no rule. ${remedy}` });
  }
  return { rules, broken, whole };
}

function listRuleFiles(folder: string): [name: string, file: string][] {
  return readdirSync(folder)
    .filter((file) => /^[^.#~].*\.ya?ml$/i.test(file))
    .sort()
    .map((file) => [file.replace(/\.\w+$/, '').toLowerCase(), join(folder, file)]);
}

function readRule(name: string, file: string, tuning: Tuning | undefined): Rule {
  const text = readTextFile(file, 'Make it readable, or remove it.');
  const source = text + JSON.stringify(tuning ?? {});
  const known = parsedFiles.get(file);
  if (known?.source === source) return known.rule;
  const rule = parseRule(name, file, text, tuning);
  // In a comment they do no harm.
  const line = text.split('\n').findIndex((one) => one.includes('\uFFFD') && !/^\s*(#|--)/.test(one)) + 1;
  if (line > 0 && JSON.stringify(rule).includes('\uFFFD')) {
    throw new OperatorError(`${file}, line ${line}, has characters of an unknown encoding. Save it as UTF-8.`);
  }
  parsedFiles.set(file, { source, rule });
  return rule;
}
