import { BlockList, isIP, SocketAddress } from 'node:net';
import { OperatorError } from './errors.js';

/** One spelling per host: no zone, and IPv4 as such even if it came through an IPv6 socket. */
export function plainAddress(address: string): string {
  if (isIP(address) !== 6) return address;
  const canonical = new SocketAddress({ address: address.replace(/%.*/, ''), family: 'ipv6' }).address;
  return canonical.replace(/^::ffff:(?=\d+\.)/, '');
}

export class AddressList {
  // Apart, because a BlockList lets an IPv6 range such as ::/0 match IPv4 addresses too.
  readonly #ranges = { ipv4: new BlockList(), ipv6: new BlockList() };

  /** `purpose` names the list in an error. */
  constructor(cidrs: readonly string[], purpose: string) {
    for (const cidr of cidrs) {
      const [, address = '', length] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(cidr.trim()) ?? [];
      const family = familyOfAddress(address);
      const maxLength = family === 'ipv4' ? 32 : 128;
      if (isIP(address) === 0 || Number(length) > maxLength) {
        throw new OperatorError(
          `"${cidr}" in ${purpose} is no address range. Write it like 192.0.2.0/24 or 2001:db8::/32.`,
        );
      }
      this.#ranges[family].addSubnet(address, Number(length ?? maxLength), family);
    }
  }

  has(address: string): boolean {
    const family = familyOfAddress(address);
    return this.#ranges[family].check(address, family);
  }
}

function familyOfAddress(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 4 ? 'ipv4' : 'ipv6';
}
