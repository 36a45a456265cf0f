import type { Client } from '../../database/database.js';
import { cellText } from '../../database/queries/formats.js';
import { namedQuery, type Row } from '../../database/queries/rows.js';
import { note } from './print.js';

/** Names the VRPs behind the verdicts of these routes, once for each prefix. */
export async function noteRpkiReasons(client: Client, routes: readonly Row[], at: string | undefined): Promise<void> {
  const prefixes = routes.filter(({ rpki }) => rpki !== null).map(({ prefix }) => prefix);
  const { rows } = await namedQuery(client, 'rpki-reasons', [prefixes, at]);
  for (const { prefix, reason } of rows) note(`VRPs that cover ${cellText(prefix)}: ${cellText(reason)}`);
}
