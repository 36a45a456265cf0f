/** Made-up AS names and route objects for the demo's Internet, imported like any others. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Settings } from '../../common/settings/table.js';
import { CUSTOMER_AS, IX_PEER_AS, OWN_AS, TRANSIT_A_AS, TRANSIT_B_AS, type Network } from './network.js';
import { pathVia } from './table.js';

const NEIGHBOURS = new Map([
  [OWN_AS, 'Example ISP'],
  [TRANSIT_A_AS, 'Example Transit A'],
  [TRANSIT_B_AS, 'Example Transit B'],
  [IX_PEER_AS, 'Example Exchange Peer'],
  [CUSTOMER_AS, 'Example Customer'],
]);
const TRADES = ['Fibre', 'Hosting', 'Mobile', 'Cable', 'Campus', 'Cloud', 'Carrier'];
/** ISO 3166 leaves these codes to its users. */
const COUNTRIES = ['XA', 'XB', 'XC', 'XD', 'XE'];

/** The numbers may be real networks', so every name says that it is not. */
const nameOf = (asn: number): string => NEIGHBOURS.get(asn) ?? `Example ${TRADES[asn % TRADES.length] ?? ''} ${asn}`;

function asNames({ groups }: Network): string {
  const numbers = new Set(NEIGHBOURS.keys());
  for (const group of groups) {
    for (const neighbour of [TRANSIT_A_AS, TRANSIT_B_AS, IX_PEER_AS]) {
      for (const asn of pathVia(neighbour, group).asPath) numbers.add(asn);
    }
  }
  return [...numbers].map((asn) => `${asn} ${nameOf(asn)}, ${COUNTRIES[asn % COUNTRIES.length] ?? ''}\n`).join('');
}

/** A tenth of the prefixes have no object, and a few have one with a former origin. */
function routeObjects({ truth }: Network): string {
  const objects = [...truth.origins()].map(({ prefix, originAs }, index) => {
    if (index % 10 === 9) return '';
    const origin = index % 50 === 25 ? originAs + 1 : originAs;
    const kind = prefix.includes(':') ? 'route6' : 'route';
    return `${kind}: ${prefix}\ndescr: ${nameOf(origin)}\norigin: AS${origin}\nsource: DEMO\n\n`;
  });
  return objects.join('');
}

/** Adds the made-up sources, unless the user has named others. */
export function withDemoEnrichment(settings: Settings, network: Network): Settings {
  const folder = mkdtempSync(join(tmpdir(), 'ribtrail-enrich-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  function publish(name: string, content: string): string {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  }
  const enrich = {
    ...settings.enrich,
    asNames: settings.enrich.asNames ?? publish('demo-asn.txt', asNames(network)),
    irr: settings.enrich.irr ?? [publish('demo-irr.db', routeObjects(network))],
  };
  return { ...settings, enrich };
}
