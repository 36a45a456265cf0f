// Search terms as people type and paste them. Each reader gives the stored spelling, or undefined.
import { isIPv4 } from 'node:net';
import {
  AddressError,
  formatAddress,
  formatPrefix,
  formatRd,
  parseAddress,
  parsePrefix,
  parseRd,
} from '../../protocol/address.js';

/** Drops what comes along in a paste: quotes, invisible marks, full-width forms and closing punctuation. */
function tidy(text: string): string {
  return text
    .normalize('NFKC')
    .replaceAll(/\p{Cf}/gu, '')
    .replaceAll(/^[\s"'<(]+|[\s"'>),;.]+$/g, '')
    .toLowerCase();
}

function attempt(read: () => string): string | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof AddressError) return undefined;
    throw error;
  }
}

/** Without brackets, port or zone, and with a defanged `192[.]0[.]2[.]1` made whole. */
function bareAddress(text: string): string {
  return text
    .replaceAll('[.]', '.')
    .replace(/^\[(.*)\](:\d+)?$/, '$1')
    .replace(/^(\d+\.[\d.]+):\d+$/, '$1')
    .replace(/%[\w.-]+$/, '');
}

export function readAddress(text: string): string | undefined {
  return attempt(() => formatAddress(parseAddress(bareAddress(tidy(text)))));
}

/** An address is its host route. Takes host bits, a netmask and the short `10/8`. */
export function readPrefix(text: string): string | undefined {
  const [host = '', mask, ...rest] = tidy(text).split(/\s*\/\s*|\s+(?:(?:net)?mask\s+)?/);
  if (rest.length > 0) return undefined;
  let address = bareAddress(host);
  if (mask === undefined) return attempt(() => formatPrefix(parsePrefix(address)));
  if (/^\d+(\.\d+){0,2}$/.test(address)) address = `${address}.0.0.0`.split('.', 4).join('.');
  const length = isIPv4(mask) && isIPv4(address) ? maskLength(mask) : mask;
  return length === undefined ? undefined : attempt(() => formatPrefix(parsePrefix(`${address}/${length}`)));
}

function maskLength(mask: string): number | undefined {
  const bits = parseAddress(mask).readUInt32BE().toString(2).padStart(32, '0');
  return /^(1*)0*$/.exec(bits)?.[1]?.length;
}

/** `64500`, `AS64500`, or asdot (RFC 5396). */
export function readAsNumber(text: string): number | undefined {
  const [, first, second] = /^(?:asn?\s*)?(\d+)(?:\.(\d+))?$/.exec(tidy(text)) ?? [];
  if (second !== undefined && Number(second) > 0xffff) return undefined;
  const asn = second === undefined ? Number(first) : Number(first) * 0x10000 + Number(second);
  return asn <= 0xffffffff ? asn : undefined;
}

export function readRd(text: string): string | undefined {
  const typed = tidy(text).replaceAll(/\s*:\s*/g, ':');
  if (/^0x[\da-f]{16}$/.test(typed)) return formatRd(Buffer.from(typed.slice(2), 'hex'));
  // Junos marks a four-octet AS number with L.
  const [, administrator = '', assigned = ''] = /^(.+?)l?:(\d+)$/.exec(typed) ?? [];
  return attempt(() => formatRd(parseRd(`${readAsNumber(administrator) ?? administrator}:${assigned}`)));
}

/** RFC 1997, 3765, 7999, 8326. */
const WELL_KNOWN = new Map([
  ['graceful-shutdown', '65535:0'],
  ['blackhole', '65535:666'],
  ['no-export', '65535:65281'],
  ['no-advertise', '65535:65282'],
  ['no-export-subconfed', '65535:65283'],
  ['no-peer', '65535:65284'],
  ['nopeer', '65535:65284'],
]);

/** Standard, large or extended. */
export function readCommunity(text: string): string | undefined {
  const typed = tidy(text).replaceAll(/\s*[:,]\s*/g, ':');
  const [, kind, administered = ''] = /^(rt|target|soo|origin)[:= ](.+)$/.exec(typed) ?? [];
  if (kind !== undefined) {
    const value = readRd(administered);
    return value && `${kind === 'rt' || kind === 'target' ? 'rt' : 'soo'}=${value}`;
  }
  if (/^([a-z][a-z\d-]*=[\w.:-]+|0x[\da-f]{16})$/.test(typed)) return typed;
  const [, numbers] = /^(?:large:)?(\d+:\d+(?::\d+)?)$/.exec(typed) ?? [];
  if (numbers === undefined) return WELL_KNOWN.get(typed.replaceAll('_', '-'));
  const parts = numbers.split(':').map(Number);
  return parts.every((part) => part <= (parts.length === 2 ? 0xffff : 0xffffffff)) ? parts.join(':') : undefined;
}

/** With colons, hyphens, or dots between groups of four. */
export function readMac(text: string): string | undefined {
  const typed = tidy(text);
  if (!/^(?:[\da-f]{2}(?:[:-][\da-f]{2}){5}|[\da-f]{4}(?:[.-][\da-f]{4}){2})$/.test(typed)) return undefined;
  return typed.match(/[\da-f]{2}/g)?.join(':');
}
