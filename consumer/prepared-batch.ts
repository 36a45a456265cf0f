import { hash } from 'node:crypto';
import { originAsOf } from '../protocol/bgp/decode-attributes.js';
import { readAttributeSet, readBatchRecords } from '../transport/batch/reader.js';
import type { BatchHeader, BatchRecord, RoutesRecord } from '../transport/batch/reader.js';
import type { Delivery } from '../transport/carrier.js';

export interface PreparedRoutes extends RoutesRecord {
  /** Of the attribute set, one octet in each character. Empty in a withdrawal. */
  readonly digest: string;
  readonly originAs: number | null;
}

export type PreparedRecord = PreparedRoutes | Exclude<BatchRecord, RoutesRecord>;

/** A delivered batch. Its records are read on demand, which needs no database and can be done ahead of its turn. */
export class PreparedBatch {
  #records: PreparedRecord[] | undefined;

  constructor(
    readonly delivery: Delivery,
    readonly header: BatchHeader,
  ) {}

  get isPrepared(): boolean {
    return this.#records !== undefined;
  }

  /** Throws a BatchFormatError if they are malformed. */
  records(): PreparedRecord[] {
    this.#records ??= readBatchRecords(this.delivery.bytes).map((record) =>
      'routesStart' in record ? prepareRoutes(record) : record,
    );
    return this.#records;
  }
}

function prepareRoutes(record: RoutesRecord): PreparedRoutes {
  const announces = record.kind === 'announce';
  const prepared = record as RoutesRecord & { digest: string; originAs: number | null };
  prepared.digest = announces
    ? hash('sha256', record.bytes.subarray(record.setStart, record.routesStart), 'binary')
    : '';
  prepared.originAs = announces ? originAsOf(readAttributeSet(record).block) : null;
  return prepared;
}
