import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { packagePath } from '../common/package-root.js';
import { VENDORS } from './router-snippets.js';

const section = (vendor) =>
  [
    `## ${vendor.name}`,
    `\`\`\`text\n${vendor.snippet({ host: '192.0.2.50', port: 5000 })}\n\`\`\``,
    [...vendor.notes, `Check it with \`${vendor.check}\`.`].map((note) => `- ${note}`).join('\n'),
  ].join('\n\n');

it('docs/routers.md is current ("npm run docs" rewrites it)', async () => {
  const path = packagePath('docs/routers.md');
  const [prose] = /^.*?-->/s.exec(readFileSync(path, 'utf8'))!;
  await expect(`${[prose, ...VENDORS.map(section)].join('\n\n')}\n`).toMatchFileSnapshot(path);
});
