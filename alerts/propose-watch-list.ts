import type { Client } from '../database/database.js';
import { sqlFile } from '../database/sql-files.js';

interface Announced {
  prefix: string;
  origin: number;
  upstreams: number[];
}

/** YAML for ribtrail.yaml, or undefined if the AS announces nothing. */
export async function proposeWatchList(client: Client, asn: number): Promise<string | undefined> {
  const { rows } = await client.query<Announced>(sqlFile('alerts/propose-watch-list'), [asn]);
  const own = rows.filter(({ origin }) => origin === asn);
  if (own.length === 0) return undefined;
  // Each prefix may be seen through only some of them just now.
  const upstreams = [...new Set(own.flatMap((route) => route.upstreams))].sort((a, b) => a - b);
  const lines = [
    `# What AS${asn} announces now. Check it: a hijack in progress would be listed too.`,
    'alerts:',
    '  watch:',
  ];
  for (const { prefix } of own) {
    lines.push(`    - prefix: '${prefix}'`, `      origins: [${asn}]`);
    if (upstreams.length > 0) lines.push(`      upstreams: [${upstreams.join(', ')}]`);
    for (const other of rows.filter((route) => route.prefix === prefix && route.origin !== asn)) {
      lines.push(`      # AS${other.origin} announces it too. Add that origin if it is meant.`);
    }
  }
  const inside = rows.filter(({ prefix }) => !own.some((route) => route.prefix === prefix));
  if (inside.length > 0)
    lines.push('    # Other ASes announce these inside them. Each raises an alert unless you list it.');
  for (const { prefix, origin } of inside) lines.push(`    # - { prefix: '${prefix}', origins: [${origin}] }`);
  return `${lines.join('\n')}\n`;
}
