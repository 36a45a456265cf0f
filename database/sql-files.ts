import { readFileSync } from 'node:fs';
import { packagePath } from '../common/package-root.js';

const texts = new Map<string, string>();

/** The text of `sql/NAME.sql`. */
export function sqlFile(name: string): string {
  let text = texts.get(name);
  if (text === undefined) {
    text = readFileSync(packagePath('sql', `${name}.sql`), 'utf8');
    texts.set(name, text);
  }
  return text;
}
