// Whoever controls an allowed name's DNS records must not be able to turn its calls toward the server's own network.
import { BlockList, isIP } from 'node:net';
import { quote } from '../common/errors.ts';
import { StartupError } from '../common/startup-error.ts';

const SPECIAL_IPV4 = [
  ...['0.0.0.0/8', '10.0.0.0/8', '100.64.0.0/10', '127.0.0.0/8', '169.254.0.0/16', '172.16.0.0/12', '192.168.0.0/16'],
  ...['192.0.0.0/24', '192.0.2.0/24', '192.88.99.0/24', '198.18.0.0/15', '198.51.100.0/24', '203.0.113.0/24'],
  '224.0.0.0/3',
];
/** Within the global range: Teredo and 6to4, which wrap IPv4 addresses, and ranges for protocols and documentation. */
const SPECIAL_IPV6 = ['2001::/23', '2001:db8::/32', '2002::/16', '3fff::/20'];
const GLOBAL_IPV6 = ['2000::/3'];

export class AddressGuard {
  readonly #allowed: BlockList;
  readonly #special = readRanges([...SPECIAL_IPV4, ...SPECIAL_IPV6]);
  readonly #globalIpv6 = readRanges(GLOBAL_IPV6);

  constructor(privateNetworks: readonly string[]) {
    this.#allowed = readRanges(privateNetworks);
  }

  /** Whether a call may connect to this address, which a name has resolved to. */
  permits(address: string): boolean {
    if (isIP(address) === 0) return false;
    const family = familyOf(address);
    if (this.#allowed.check(address, family)) return true;
    return !this.#special.check(address, family) && (family === 'ipv4' || this.#globalIpv6.check(address, family));
  }
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 4 ? 'ipv4' : 'ipv6';
}

function readRanges(ranges: readonly string[]): BlockList {
  const list = new BlockList();
  for (const range of ranges) {
    const [, address = '', prefix] = /^([\da-f:.]+)(?:\/(\d+))?$/i.exec(range) ?? [];
    const family = familyOf(address);
    const bits = family === 'ipv4' ? 32 : 128;
    if (isIP(address) === 0 || Number(prefix ?? bits) > bits) {
      throw new StartupError(
        `--hook-private-networks has ${quote(range)}, which is not a range of addresses; give one such as 10.20.0.0/16.`,
      );
    }
    list.addSubnet(address, Number(prefix ?? bits), family);
  }
  return list;
}
