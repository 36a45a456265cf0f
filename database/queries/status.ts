import type { Client } from '../database.js';
import { namedQuery, type Rows } from './rows.js';

export interface StatusSection extends Rows {
  /** Its name in JSON. */
  key: string;
  title: string;
}

/** What `ribtrail status` and the status page show. Each section is one file in sql/queries/. */
const SECTIONS = [
  { key: 'routers', title: 'Routers', query: 'status-routers' },
  { key: 'peers', title: 'Peers', query: 'status-peers' },
  { key: 'tables', title: 'Tables', query: 'status-tables' },
  { key: 'disk', title: 'Disk', query: 'status-storage' },
  { key: 'rpki', title: 'RPKI', query: 'status-rpki' },
  { key: 'set_aside_batches', title: 'Batches set aside', query: 'status-set-aside' },
  { key: 'undecodable_messages', title: 'Undecodable messages', query: 'status-undecodable' },
];

export async function readStatus(client: Client): Promise<StatusSection[]> {
  const sections: StatusSection[] = [];
  for (const { key, title, query } of SECTIONS) sections.push({ key, title, ...(await namedQuery(client, query)) });
  return sections;
}
