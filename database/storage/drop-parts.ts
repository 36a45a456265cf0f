// A lock that waits makes all later ones wait behind it, and a backup holds every table for hours. So nothing here
// queues for a lock that a backup may hold.
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode } from '../../common/errors.js';
import type { Client, Database } from '../database.js';
import { Postponed } from './run.js';

const ATTEMPTS = 6;
const PAUSE_MS = 150;

/** The lock was not available, or waiting for it would have deadlocked. */
export const isLockFault = (error: unknown): boolean => ['55P03', '40P01'].includes(errorCode(error) ?? '');

/** Repeats `attempt` a few times while it fails on a lock. */
export async function unlessInUse<Result>(what: string, attempt: () => Promise<Result>): Promise<Result> {
  for (let failures = 1; ; failures++) {
    try {
      return await attempt();
    } catch (error) {
      if (!isLockFault(error)) throw error;
      if (failures === ATTEMPTS) throw new Postponed(`${what} is in use, by a backup or a long query`);
      await sleep(PAUSE_MS * failures * Math.random());
    }
  }
}

/**
 * Drops partitions or chunks, whose names come quoted from the catalogue. `first` runs in the same transaction once
 * no row can be added to them, and may throw to keep them.
 */
export function dropParts(
  database: Database,
  what: string,
  parts: readonly string[],
  first?: (client: Client) => Promise<void>,
): Promise<void> {
  const list = parts.join(', ');
  return unlessInUse(what, () =>
    database.transaction(async (client) => {
      if (parts.length === 0) return first?.(client);
      const lockAll = `lock table ${list} in access exclusive mode nowait`;
      if (first !== undefined) {
        await client.query(`savepoint probe; ${lockAll}; rollback to probe; lock table ${list} in share mode nowait`);
        await first(client);
      }
      // With the parts locked no backup is running. A partition's parent is then held only by short transactions.
      await client.query(`${lockAll}; set local lock_timeout = '250ms'; drop table ${list}`);
    }),
  );
}
