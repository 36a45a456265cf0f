import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const parent = dirname(dirname(fileURLToPath(import.meta.url)));
// Built code lies one level deeper, in dist/.
const root = existsSync(join(parent, 'package.json')) ? parent : dirname(parent);

/** The path of a file that ships with the package, such as an SQL file. */
export function packagePath(...segments: string[]): string {
  return join(root, ...segments);
}
