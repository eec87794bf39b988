/** Which interfaces can be a stitchport. Each refusal says what to use instead. */
import { LINK } from '../../dataplane/flow.js';
import type { SwitchSetting } from './switch-ports.js';
import type { AddressListing } from './underlay.js';

/** An interface, as `ip -json -details address show` lists it. */
export interface InterfaceListing extends AddressListing {
  readonly ifindex: number;
  readonly ifalias?: string;
  readonly flags: readonly string[];
  readonly link_type: string;
  readonly address?: string;
  readonly linkinfo?: {
    readonly info_kind?: string;
    readonly info_data?: { readonly mode?: unknown };
  };
}

/** What IPv6 needs. */
const LEAST_MTU = 1280;

/** Returns the interface of that name, or throws if it cannot be a stitchport. */
export function checkStitchport(
  name: string,
  all: readonly InterfaceListing[],
  setting: SwitchSetting,
): InterfaceListing {
  const found = all.find(({ ifname }) => ifname === name);
  if (!found) {
    const cure = setting.hostNetwork
      ? "on the node: check the name and the switch's nodeSelector"
      : 'in the pod: check that Multus is installed and that the network makes one, then delete the pod';
    throw new Error(`there is no interface ${name} ${cure}`);
  }
  const refusal = whyTaken(found, setting) ?? whyUnfit(found, setting);
  if (refusal) throw new Error(refusal);
  return found;
}

export function holds({ addr_info }: AddressListing, address: string): boolean {
  return addr_info.some(({ local }) => local === address);
}

/** Customers send to the switch's MAC, and a macvlan takes unicast only for its own. */
export function needsSwitchMac(found: InterfaceListing): boolean {
  const mode = macvlanMode(found);
  return mode !== undefined && mode !== 'passthru' && found.address !== LINK.switchMac;
}

function whyTaken(found: InterfaceListing, setting: SwitchSetting): string | undefined {
  const { ifname, master, addr_info } = found;
  if (holds(found, setting.underlay.address)) return `${ifname} holds the pod's own address`;
  const isEnslaved = master !== undefined && master !== 'ovs-system';
  const isInUse = isEnslaved || addr_info.some(({ scope }) => scope === 'global');
  if (!setting.hostNetwork || !isInUse) return undefined;
  return `the node uses ${ifname} itself: give one with no address and in no bridge or bond`;
}

function whyUnfit(found: InterfaceListing, { hostNetwork }: SwitchSetting): string | undefined {
  const { ifname, link_type, mtu, linkinfo } = found;
  if (link_type !== 'ether') {
    return `${ifname} is not an Ethernet interface, so it carries no VLANs: give one that is`;
  }
  if (linkinfo?.info_kind === 'ipvlan' || linkinfo?.info_kind === 'ipvtap') {
    return `${ifname} is an ipvlan, which receives only for its own IP addresses: use macvlan or host-device`;
  }
  if (macvlanMode(found) === 'source') {
    return `${ifname} is a macvlan in source mode, which receives only from listed senders: use bridge or passthru mode`;
  }
  if (hostNetwork && needsSwitchMac(found)) {
    return `${ifname} is a macvlan of the node, which receives only for its own MAC: give it the address ${LINK.switchMac}, or name its parent`;
  }
  if (mtu < LEAST_MTU) return `the MTU of ${ifname} is ${mtu}: raise it to ${LEAST_MTU} or more`;
  return undefined;
}

function macvlanMode({ linkinfo }: InterfaceListing): unknown {
  const isMacvlan = linkinfo?.info_kind === 'macvlan' || linkinfo?.info_kind === 'macvtap';
  return isMacvlan ? linkinfo.info_data?.mode : undefined;
}
