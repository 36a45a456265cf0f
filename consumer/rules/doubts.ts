import type { Connection } from '../state/entities.js';

/** Some of a router's tables. A part that is left out stands for any. */
export interface Scope {
  peerId?: number | undefined;
  rib?: string | undefined;
  family?: string | undefined;
}

const spell = ({ peerId, rib, family }: Scope): string => `${peerId ?? '*'}/${rib ?? '*'}/${family ?? '*'}`;

export function inScope(table: Scope, { peerId, rib, family }: Scope): boolean {
  return (
    (peerId ?? table.peerId) === table.peerId &&
    (rib ?? table.rib) === table.rib &&
    (family ?? table.family) === table.family
  );
}

/** Notes that the connection has not reported these tables whole, including those that do not exist yet. */
export function addDoubt(connection: Connection, scope: Scope): void {
  const doubt = spell(scope);
  if (!connection.doubts.includes(doubt)) connection.doubts = [...connection.doubts, doubt];
}

export function isDoubted({ doubts }: Connection, table: Scope): boolean {
  const parts = spell(table).split('/');
  return doubts.some((doubt) => doubt.split('/').every((part, index) => part === '*' || part === parts[index]));
}

export function doubtsWholePeer({ doubts }: Connection, peerId: number): boolean {
  return doubts.includes(spell({ peerId }));
}

/** After its own Peer Down, a connection reports that peer afresh. */
export function clearDoubts(connection: Connection, peerId: number): void {
  const rest = connection.doubts.filter((doubt) => !doubt.startsWith(`${peerId}/`));
  if (rest.length < connection.doubts.length) connection.doubts = rest;
}
