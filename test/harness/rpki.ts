import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadSettings } from '../../common/settings/load.js';
import type { Database } from '../../database/database.js';
import { acceptHeldFeed, refreshRpki } from '../../rpki/refresh.js';
import { scratchFolder } from './suites.js';

export interface RpkiData {
  vrps: [prefix: string, maxLength: number, asn: number, trustAnchor?: string][];
  aspas?: Record<number, number[]>;
}

/** Replaces the file at once, as validators do. */
export function writeExport(path: string, { vrps, aspas = {} }: RpkiData): string {
  const document = {
    roas: vrps.map(([prefix, maxLength, asn, ta = 'test']) => ({ asn, prefix, maxLength, ta })),
    aspas: Object.entries(aspas).map(([customer, providers]) => ({ customer_asid: Number(customer), providers })),
  };
  writeFileSync(`${path}.new`, JSON.stringify(document, null, 1));
  renameSync(`${path}.new`, path);
  return path;
}

/** From settings named as their flags are after `--rpki-`, such as `{ source, 'route-servers': '64500' }`. */
export async function rpkiOptions(given: Record<string, string>) {
  const flags = Object.fromEntries(Object.entries(given).map(([name, value]) => [`--rpki-${name}`, value]));
  return (await loadSettings(['rpki'], { flags, environment: {}, folder: scratchFolder() })).settings.rpki;
}

/** Makes these the VRPs and ASPAs, through a real refresh, however much that shrinks them. */
export async function storeRpki(database: Database, data: RpkiData, settings: Record<string, string> = {}) {
  const options = await rpkiOptions({ source: writeExport(join(scratchFolder(), 'vrps.json'), data), ...settings });
  return refreshRpki(database, options).catch(async () => {
    await acceptHeldFeed(database);
    return refreshRpki(database, options);
  });
}
