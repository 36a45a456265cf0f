// A portable backup is one gzip stream of:
//   the line `ribtrail backup 1`
//   a line of JSON, the header
//   for each of the header's tables: its rows in COPY's text format, `\.`, and a line of JSON with count and checksum
import pg from 'pg';
import { z } from 'zod';

export const SIGNATURE = 'ribtrail backup';
export const FORMAT_VERSION = 1;

const storedTable = z.object({ name: z.string(), columns: z.array(z.string()) });

export const headerSchema = z.object({
  takenAt: z.iso.datetime(),
  migrations: z.array(z.int()),
  /** The days that history has partitions for. */
  days: z.array(z.iso.datetime()),
  sequences: z.array(z.object({ key: z.string(), value: z.string(), called: z.boolean() })),
  tables: z.array(storedTable),
});

export const contentsSchema = z.object({ rows: z.int(), checksum: z.string() });

export type Header = z.infer<typeof headerSchema>;
export type StoredTable = z.infer<typeof storedTable>;

export const qualified = ({ name }: { name: string }): string => `ribtrail_store.${pg.escapeIdentifier(name)}`;
export const columnList = ({ columns }: StoredTable): string => columns.map(pg.escapeIdentifier).join(', ');
export const selectAll = (table: StoredTable): string => `select ${columnList(table)} from ${qualified(table)}`;
