import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import { mapping, typed } from './nested.js';
import { integer, listOf, network, parsed, text, yesOrNo } from './values.js';

export interface WatchedPrefix {
  readonly prefix: string;
  readonly origins: readonly number[];
  readonly upstreams?: readonly number[] | undefined;
  readonly max_length: number;
  readonly announced: boolean;
  readonly description?: string | undefined;
}

export const asNumber = parsed('AS numbers, such as 64500 or AS64500', (given) => {
  const [, digits] = /^(?:ASN?\s*)?(\d{1,10})$/i.exec(given) ?? [];
  return digits !== undefined && Number(digits) < 2 ** 32 ? Number(digits) : undefined;
});

const asNumbers = z.preprocess(
  (value) => (typeof value === 'string' ? value.replaceAll(/\bAS\s+/gi, 'AS') : value),
  typed(listOf(asNumber)),
);

/** Spelled one way, so that equal prefixes are equal texts. */
const prefix = z.string('give a prefix, such as 192.0.2.0/24').transform((given, context) => {
  const cidr = given.replaceAll(/\s/g, '');
  if (!cidr.includes('/') || !network.safeParse(cidr).success) {
    context.addIssue('give a prefix with its length, such as 192.0.2.0/24 or 2001:db8::/32');
    return z.NEVER;
  }
  const [address, length] = ipaddr.parseCIDR(cidr);
  const start = (address.kind() === 'ipv4' ? ipaddr.IPv4 : ipaddr.IPv6).networkAddressFromCIDR(cidr).toString();
  if (start !== address.toString()) context.addIssue(`it has host bits set; write ${start}/${length} if you mean that`);
  return `${start}/${length}`;
});

const entry = mapping({
  prefix,
  origins: asNumbers,
  upstreams: asNumbers.optional(),
  max_length: typed(integer(0, 128)).optional(),
  announced: typed(yesOrNo).default(true),
  description: typed(text).optional(),
}).transform((given, context): WatchedPrefix => {
  const length = Number(given.prefix.split('/')[1]);
  const longest = given.prefix.includes(':') ? 128 : 32;
  const { max_length = length } = given;
  if (max_length < length || max_length > longest) {
    context.addIssue({ code: 'custom', path: ['max_length'], message: `give a length from ${length} to ${longest}` });
  }
  return { ...given, max_length };
});

export const watchList = z
  .preprocess(
    (value) => (Array.isArray(value) ? value.filter((item) => item !== null) : value),
    z.array(entry, 'give a list whose items start with "- prefix:"'),
  )
  .superRefine((entries, context) => {
    const seen = new Set<string>();
    for (const [index, { prefix }] of entries.entries()) {
      const message = `${prefix} is listed twice; give one entry with all its origins`;
      if (seen.has(prefix)) context.addIssue({ code: 'custom', path: [index], message });
      seen.add(prefix);
    }
  })
  .default([]);
