/** Which of a customer's addresses its gateway or attached pod can hold. */
import { existsSync, readFileSync } from 'node:fs';
import { BlockList } from 'node:net';
import { LINK } from '../../dataplane/flow.js';
import type { Family } from '../../prefix/prefix.js';
import { canonicalAddress, familyOf } from '../tunnel.js';
import { ATTACHMENT } from './gateway-firewall.js';

/** Loopback, multicast and the like. A Route may cover them, but no host can hold them. */
const RESERVED = new BlockList();
RESERVED.addSubnet('127.0.0.0', 8);
RESERVED.addSubnet('224.0.0.0', 4);
RESERVED.addAddress('0.0.0.0');
RESERVED.addAddress('255.255.255.255');
RESERVED.addAddress(LINK.nextHop4);
RESERVED.addSubnet('::', 127, 'ipv6');
RESERVED.addSubnet('fe80::', 10, 'ipv6');
RESERVED.addSubnet('ff00::', 8, 'ipv6');

const NO_IPV6 =
  'it has no IPv6, which takes disable_ipv6=0 in the pod and a tunnel MTU of at least 1280';
const IN_USE = "the pod must reach it on the cluster's network";
const MOST_NAMED = 3;

/** A device has no IPv6 settings at all if the kernel lacks IPv6, or its MTU is too small for it. */
export function usableFamilies(): Family[] {
  const setting = `/proc/sys/net/ipv6/conf/${ATTACHMENT}/disable_ipv6`;
  return existsSync(setting) && Number(readFileSync(setting, 'utf8')) === 0 ? [4, 6] : [4];
}

/** The pod must reach the `needed` addresses on the cluster's network, so it cannot hold them. */
export function chooseAddresses(
  addresses: readonly string[],
  families: readonly Family[],
  needed: readonly string[],
): { usable: string[]; warning?: string } {
  const taken = new Set(needed.map(canonicalAddress));
  const obstacleTo = (address: string): string | undefined => {
    const family = familyOf(address);
    if (!families.includes(family)) return NO_IPV6;
    if (RESERVED.check(address, `ipv${family}`)) return 'no host can hold such an address';
    return taken.has(address) ? IN_USE : undefined;
  };
  const all = [...new Set(addresses.map(canonicalAddress))];
  const usable = all.filter((address) => !obstacleTo(address));
  const left = all.filter(obstacleTo);
  if (left.length === 0) return { usable };
  const named = left.slice(0, MOST_NAMED).map((one) => `${one} (${obstacleTo(one)})`);
  const more = left.length > MOST_NAMED ? ` and ${left.length - MOST_NAMED} more` : '';
  return { usable, warning: `leaves out ${named.join(', ')}${more}` };
}
