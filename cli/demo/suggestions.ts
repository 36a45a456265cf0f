import { basename, delimiter, dirname } from 'node:path';
import { formatAddress } from '../../protocol/address.js';
import { CUSTOMER_PREFIXES, OWN_PREFIXES, type Network } from './network.js';

const quoted = (word: string): string => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/** How another terminal runs this program. The PATH that npm gives its children does not hold there. */
function invocation(): string[] {
  const script = process.argv[1] ?? 'ribtrail';
  const installed = !process.env.npm_execpath && (process.env.PATH ?? '').split(delimiter).includes(dirname(script));
  return installed ? [basename(script)] : ['node', ...process.execArgv, script];
}

/** Shell commands that show something of the running demo. */
export function suggestions({ groups }: Network, dataDir: string): string[] {
  const somewhere = groups.at(-1)?.prefixes[0];
  return [
    ['status'],
    ['rpki', 'status'],
    ['lookup', CUSTOMER_PREFIXES[0]],
    ...(somewhere ? [['lookup', formatAddress(somewhere.address)]] : []),
    ['routes', '--within', OWN_PREFIXES[0]],
    ['routes', '--router', 'pe1.lon', '--limit', '10'],
    [
      'sql',
      'select time, router, rib, change, prefix, as_path from ribtrail.route_history order by time desc limit 20',
    ],
  ].map((words) => [...invocation(), ...words, '--data-dir', dataDir].map(quoted).join(' '));
}
