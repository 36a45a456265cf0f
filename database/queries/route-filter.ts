import { z } from 'zod';
import { integer, oneOf, parsed } from '../../common/settings/values.js';
import { familyName, PREFIX_FAMILIES } from '../../protocol/bgp/family.js';
import { RIBS } from '../../protocol/bmp/rib.js';
import { readAddress, readAsNumber, readCommunity, readPrefix, readRd } from './typed-input.js';

export const prefixTerm = parsed('an address or prefix, such as 192.0.2.1 or 2001:db8::/32', readPrefix);

export const changeTerm = oneOf(['announce', 'update', 'withdraw', 'peer-down']);
export const differenceTerm = oneOf(['added', 'changed', 'removed']);
export const orderTerm = oneOf(['newest', 'oldest']);

const router = parsed("a router's name or address", (typed) =>
  typed === '' || typed.includes('\0') ? undefined : (readAddress(typed) ?? typed),
);

/** The API's parameters and the tools' flags. */
export const routeFilter = z
  .strictObject({
    router: router.describe("a router's name or address"),
    peer: parsed('an IPv4 or IPv6 address', readAddress).describe("a peer's address"),
    rib: oneOf(RIBS).describe(RIBS.join(', ')),
    family: oneOf([...PREFIX_FAMILIES].map(familyName)).describe('such as ipv4-unicast or ipv6-vpn'),
    rd: parsed('a route distinguisher, such as 64500:1 or 192.0.2.1:7', readRd).describe("a VPN route's distinguisher"),
    prefix: prefixTerm.describe('exactly this prefix'),
    within: prefixTerm.describe('this prefix and all that it covers'),
    origin_as: parsed('an AS number, such as 64500, AS64500 or 1.10', readAsNumber).describe('the origin AS'),
    community: parsed('a community, such as 64500:1, 64500:1:2, rt=64500:1 or no-export', readCommunity).describe(
      'a standard, large or extended community',
    ),
  })
  .partial();

/** The API also takes the keys that it gives, which tell apart routers and peers of one name. */
export const apiFilter = routeFilter.extend({
  router_id: integer(1, 2 ** 31 - 1)
    .describe("a router's key")
    .optional(),
  peer_id: integer(1, 2 ** 31 - 1)
    .describe("a peer's key")
    .optional(),
});

export type RouteFilter = z.output<typeof apiFilter>;
