/** A made-up RPKI for the demo's Internet, as a validator's export that is refreshed like any other. */
import { mkdtempSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Settings } from '../../common/settings/table.js';
import { formatPrefix, parsePrefix, type Prefix } from '../../protocol/address.js';
import { CUSTOMER_AS, CUSTOMER_PREFIXES, TRANSIT_A_AS, type Network } from './network.js';

const TRUST_ANCHORS = ['afrinic', 'apnic', 'arin', 'lacnic', 'ripe'];
const MISTAKE_EVERY = 250;
const TOUCH_EVERY_MS = 600_000;

interface Roa {
  asn: number;
  prefix: string;
  maxLength: number;
  ta: string | undefined;
}

/** Whole blocks are signed or not, so that one network's ROA does not make another's more-specific invalid. */
const blockOf = ({ address }: Prefix): number => address[address.length === 4 ? 0 : 1] ?? 0;

/** Three fifths of the prefixes have a ROA, and a few of those name a former origin or are too short. */
export function demoExport({ truth, groups }: Network): { roas: Roa[]; aspas: object[] } {
  const roa = (prefix: Prefix, asn: number): Roa => {
    const ta = TRUST_ANCHORS[Math.floor(blockOf(prefix) / 5) % TRUST_ANCHORS.length];
    return { asn, prefix: formatPrefix(prefix), maxLength: prefix.length, ta };
  };
  const roas = [
    ...truth.ownPrefixes.map((prefix) => roa(parsePrefix(prefix), truth.ownAs)),
    ...CUSTOMER_PREFIXES.map((prefix) => roa(parsePrefix(prefix), CUSTOMER_AS)),
  ];
  for (const { prefixes, originAs } of groups) {
    for (const prefix of prefixes.filter((one) => blockOf(one) % 5 < 3)) {
      const turn = roas.length % MISTAKE_EVERY;
      const signed = turn === 20 ? parsePrefix(formatPrefix({ ...prefix, length: prefix.length - 1 })) : prefix;
      roas.push(roa(signed, turn === 10 ? originAs + 1 : originAs));
    }
  }
  const aspas = [
    { customer: truth.ownAs, providers: truth.providers },
    { customer: CUSTOMER_AS, providers: [truth.ownAs, TRANSIT_A_AS] },
    ...truth.providers.map((customer) => ({ customer, providers: [0] })),
  ];
  return { roas, aspas };
}

/** Adds the neighbours' roles and, unless the user has named a source, the made-up one. */
export function withDemoRpki(settings: Settings, network: Network): Settings {
  const { providers, customers, peers } = network.truth;
  const roles = { providers: providers.map(String), customers: customers.map(String), peers: peers.map(String) };
  return { ...settings, rpki: { ...settings.rpki, ...roles, source: settings.rpki.source ?? publish(network) } };
}

function publish(network: Network): string {
  const folder = mkdtempSync(join(tmpdir(), 'ribtrail-rpki-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  const path = join(folder, 'demo-vrps.json');
  writeFileSync(path, JSON.stringify(demoExport(network)));
  // As a running validator would, so that the data does not grow old.
  setInterval(() => utimesSync(path, new Date(), new Date()), TOUCH_EVERY_MS).unref();
  return path;
}
