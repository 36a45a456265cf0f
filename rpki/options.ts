import { isIP } from 'node:net';
import { OperatorError } from '../common/errors.js';
import type { Settings } from '../common/settings/table.js';
import { formatAddress, formatRd, parseAddress, parseRd } from '../protocol/address.js';

export type RpkiOptions = Settings['rpki'];

/** The settings that the views read, spelled as the views spell things. */
export interface Policy {
  readonly peerRoles: Record<string, string>;
  readonly internetVrfs: string[];
}

export function policyOf(options: RpkiOptions): Policy {
  const { providers, customers, peers, routeServers, routeServerClients, internetVrfs = [] } = options;
  const lists = {
    provider: providers,
    customer: customers,
    peer: peers,
    rs: routeServers,
    'rs-client': routeServerClients,
  };
  const peerRoles: Record<string, string> = {};
  for (const [role, neighbours = []] of Object.entries(lists)) {
    for (const given of neighbours) {
      const neighbour = isIP(given) ? formatAddress(parseAddress(given)) : given;
      if ((peerRoles[neighbour] ??= role) !== role) {
        throw new OperatorError(
          `The rpki settings make ${given} both ${peerRoles[neighbour]} and ${role}. List such sessions by address.`,
        );
      }
    }
  }
  const spell = (rd: string): string => {
    try {
      return rd.startsWith('0x') ? rd : formatRd(parseRd(rd));
    } catch (error) {
      throw new OperatorError(`rpki.internet_vrfs has "${rd}", which is no distinguisher. Correct it.`, {
        cause: error,
      });
    }
  };
  return { peerRoles, internetVrfs: internetVrfs.map(spell) };
}
