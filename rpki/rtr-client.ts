import { connect } from 'node:net';
import type { Endpoint } from '../common/endpoint.js';
import { describeError, errorCode, OperatorError } from '../common/errors.js';
import { errorReport, PduReader, resetQuery, RtrErrorCode, RtrFault, serialQuery } from '../protocol/rtr/pdu.js';
import { EntryError, quoted, Snapshot, vrpKey, type VrpKey } from './vrp.js';

/** Where a Serial Query resumes. */
export interface RtrPosition {
  readonly version: number;
  readonly session: number;
  readonly serial: number;
}

export interface RtrAnswer {
  readonly position: RtrPosition;
  readonly announced: Snapshot;
  /** Undefined if `announced` is everything, rather than what is new. */
  readonly withdrawn: Set<VrpKey> | undefined;
}

export interface RtrOptions {
  readonly name: string;
  readonly cache: Endpoint;
  readonly since: RtrPosition | undefined;
  readonly maxBytes: number;
  readonly timeoutMs: number;
  readonly signal?: AbortSignal | undefined;
}

/** The cache would not answer this query, but may answer a simpler one. */
class Refusal extends Error {
  constructor(
    message: string,
    readonly mayBeVersion = false,
  ) {
    super(message);
  }
}

/** Asks for the changes if it can, then for everything, and last in version 0 (RFC 8210 §7, §8). */
export async function syncRtr(options: RtrOptions): Promise<RtrAnswer> {
  const { name, since, timeoutMs } = options;
  const deadline = AbortSignal.timeout(timeoutMs);
  const signal = options.signal ? AbortSignal.any([options.signal, deadline]) : deadline;
  const everything = (): Promise<RtrAnswer> =>
    exchange(options, 1, undefined, signal).catch((error: unknown) => {
      if (error instanceof Refusal && error.mayBeVersion) return exchange(options, 0, undefined, signal);
      throw error;
    });
  try {
    if (since === undefined) return await everything();
    return await exchange(options, since.version, since, signal).catch((error: unknown) => {
      if (error instanceof Refusal || error instanceof RtrFault) return everything();
      throw error;
    });
  } catch (error) {
    options.signal?.throwIfAborted();
    const cause = deadline.aborted ? `no whole answer within ${timeoutMs / 1000} s` : describeError(error);
    throw new OperatorError(`Cannot read ${name}: ${cause}. Check the cache and its RTR port.`, { cause: error });
  }
}

async function exchange(
  { cache, maxBytes }: RtrOptions,
  offered: number,
  since: RtrPosition | undefined,
  signal: AbortSignal,
): Promise<RtrAnswer> {
  const socket = connect({ ...cache, signal }).on('error', () => undefined);
  socket.write(since ? serialQuery(offered, since.session, since.serial) : resetQuery(offered));
  const reader = new PduReader();
  const announced = new Snapshot();
  const withdrawn = since && new Set<VrpKey>();
  let response: { version: number; session: number } | undefined;
  try {
    for await (const chunk of socket.iterator({ destroyOnReturn: false })) {
      if (socket.bytesRead > maxBytes) throw new Error(`it sent more than ${maxBytes} bytes`);
      for (const pdu of reader.push(chunk as Buffer)) {
        if (pdu.kind === 'serial-notify') continue;
        if (pdu.kind === 'cache-reset') throw new Refusal('it asks for a reset');
        if (pdu.kind === 'error') {
          if (pdu.code === RtrErrorCode.noData) throw new Error('it has no data yet');
          throw new Refusal(`it reports error ${pdu.code}, ${quoted(pdu.text)}`, response === undefined);
        }
        if (response ? pdu.version !== response.version : pdu.version > offered) {
          throw new RtrFault(`it speaks version ${pdu.version} unasked`, RtrErrorCode.unexpectedVersion);
        }
        if ((response === undefined) !== (pdu.kind === 'cache-response'))
          throw new RtrFault('its PDUs are out of order');

        if (pdu.kind === 'cache-response') {
          if (since && (pdu.session !== since.session || pdu.version !== since.version)) {
            throw new Refusal('it has a new session');
          }
          response = pdu;
        } else if (pdu.kind === 'prefix') {
          const key = vrpKey(pdu.address, pdu.length, pdu.maxLength, pdu.asn);
          if (pdu.announce) {
            if (!withdrawn?.delete(key)) announced.addVrp(key);
          } else if (!announced.vrps.delete(key)) {
            if (withdrawn === undefined) throw new RtrFault('it withdraws a VRP that it has not announced');
            withdrawn.add(key);
          }
        } else if (pdu.kind === 'end-of-data') {
          const { version, session, serial } = pdu;
          if (session !== response?.session) throw new RtrFault('its session changed in mid-answer');
          return { position: { version, session, serial }, announced, withdrawn };
        }
      }
    }
    throw new Refusal('it closed the connection before End of Data', response === undefined);
  } catch (error) {
    if (errorCode(error) === 'ECONNRESET') throw new Refusal('it broke the connection', response === undefined);
    const fault = error instanceof EntryError ? new RtrFault(error.message) : error;
    if (fault instanceof RtrFault) {
      socket.write(errorReport(response?.version ?? offered, fault.reportCode, fault.message));
    }
    throw fault;
  } finally {
    socket.destroy();
  }
}
