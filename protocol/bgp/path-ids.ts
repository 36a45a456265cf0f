import { u8 } from '../bytes.js';
import { DecodeError, type DecodeFault } from '../decode-error.js';
import { familyName, IPV6_UNICAST } from './family.js';
import type { NlriField } from './nlri.js';

/** What is known of how one table's UPDATEs are encoded. Decoding adds to it. */
export interface TableEncoding {
  /** Whether the capabilities promise path IDs; null if they are not known. */
  negotiatedPathIds: boolean | null;
  /** Set by the first NLRI field that reads only one way. From then on, damage cannot pass as the other reading. */
  provenPathIds: boolean | null;
  /** Whether two-octet AS numbers are to be expected although the A flag is clear. */
  narrowAs: boolean;
}

/** Reads the field with or without path IDs, by what is negotiated, proven and credible. Throws rather than guess. */
export function readRoutes(field: NlriField, bytes: Uint8Array, table: TableEncoding): void {
  const expected = table.provenPathIds ?? table.negotiatedPathIds ?? false;
  const proven = table.provenPathIds !== null;
  const fault = field.read(bytes, expected);
  // A small path ID, misread as prefixes, is a run of default routes.
  const sensible = fault === null && field.defaultRoutes < 2;
  if (proven && sensible) return;

  const known = proven || table.negotiatedPathIds !== null;
  const clean = sensible && !field.dirtyPadding;
  if (!isCredible(field, bytes, !expected)) {
    if (fault !== null) throw unreadable(fault, field, expected);
    if (!known && !clean && (!sensible || field.read(bytes, true) === null)) throw ambiguous(field);
    if (sensible) table.provenPathIds = expected;
  } else if (proven) {
    throw fault === null ? ambiguous(field) : unreadable(fault, field, expected);
  } else if (!(known ? sensible : clean) || (expected && isOneGlobalPrefix(field))) {
    table.provenPathIds = !expected;
    return;
  } else if (!known) {
    throw ambiguous(field);
  }
  field.read(bytes, expected);
}

/** A reading that nothing announced must be flawless. Any four octets pass for a path ID, so those must be small too. */
function isCredible(field: NlriField, bytes: Uint8Array, withPathIds: boolean): boolean {
  return (
    field.read(bytes, withPathIds) === null && !field.dirtyPadding && field.defaultRoutes < 2 && !field.largePathIds
  );
}

/**
 * FRR leaves out negotiated path IDs and sends one prefix at a time. The first of a full table, 2001::/32, also reads as
 * ::/0 with a path ID, whereas a real path ID hardly ever spells the start of a prefix in 2000::/3 of the fitting length.
 */
function isOneGlobalPrefix({ family, count, list }: NlriField): boolean {
  return family === IPV6_UNICAST && count === 1 && (u8(list, 1) & 0xe0) === 0x20;
}

function describe(field: NlriField): string {
  return `the ${field.withdrawal ? 'withdrawn' : 'announced'} ${familyName(field.family)} routes`;
}

const FAULTS: Partial<Record<DecodeFault, string>> = {
  'prefix-too-long': 'a prefix is longer than an address',
  'bad-label-stack': 'no label stack leaves a valid prefix',
  'bad-nlri': 'one is too malformed to tell which route it is',
  'too-many-routes': 'they are more than one UPDATE may hold',
};

function unreadable(fault: DecodeFault, field: NlriField, withPathIds: boolean): DecodeError {
  const what = FAULTS[fault] ?? 'the last is cut short';
  return new DecodeError(
    fault,
    `${describe(field)} cannot be read ${withPathIds ? 'with' : 'without'} path IDs: ${what}`,
  );
}

function ambiguous(field: NlriField): DecodeError {
  return new DecodeError('ambiguous-path-ids', `nothing tells whether ${describe(field)} have path IDs`);
}
