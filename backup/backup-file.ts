import { describeError, OperatorError } from '../common/errors.js';
import type { Database } from '../database/database.js';
import { sameContents, type Contents } from './checksum.js';

export interface TableContents extends Contents {
  table: string;
}

export interface LoadOptions {
  /** Read every table back, and fail unless it has the backup's count and checksum. */
  compare: boolean;
  signal: AbortSignal;
  warn: (line: string) => void;
}

/** A backup of either format, which has been read to its end and found whole. */
export interface BackupFile {
  /** As the file says it. */
  readonly takenAt: string;
  readonly tables: readonly TableContents[];
  /** Fills an empty database and brings it to this release's schema. */
  load(database: Database, options: LoadOptions): Promise<void>;
}

export function damaged(file: string, error: unknown): OperatorError {
  const cause = describeError(error).replace(/\.$/, '');
  return new OperatorError(`${file} is damaged: ${cause}. Nothing was changed; use another backup.`, { cause: error });
}

export function requireSame(expected: TableContents, found: Contents): void {
  if (sameContents(expected, found)) return;
  const spell = ({ rows, checksum }: Contents): string => `${rows} rows with checksum ${checksum}`;
  throw new OperatorError(
    `${expected.table} was restored as ${spell(found)}, but the backup has ${spell(expected)}. Do not rely on this backup.`,
  );
}
