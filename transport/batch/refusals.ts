/**
 * A refused connection has no router and so no batch. Collectors have no database either, so they report refusals in
 * a record of its own among the batches: the four octets "RBTR", then JSON.
 */
import { z } from 'zod';
import { BatchFormatError } from './reader.js';

const MAGIC = Buffer.from('RBTR');

const reportSchema = z.object({
  collector: z.string(),
  refusals: z.array(z.object({ time: z.iso.datetime(), address: z.union([z.ipv4(), z.ipv6()]), reason: z.string() })),
});

export type RefusalReport = z.infer<typeof reportSchema>;

export function writeRefusalReport(report: RefusalReport): Buffer {
  return Buffer.concat([MAGIC, Buffer.from(JSON.stringify(report))]);
}

/** Undefined for a record of another kind. Throws a BatchFormatError if it is malformed. */
export function readRefusalReport(bytes: Buffer): RefusalReport | undefined {
  if (!MAGIC.equals(bytes.subarray(0, MAGIC.length))) return undefined;
  try {
    return reportSchema.parse(JSON.parse(bytes.toString('utf8', MAGIC.length)));
  } catch {
    throw new BatchFormatError('malformed', 'the report of refused connections is malformed');
  }
}
