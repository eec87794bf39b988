import { familyOf } from '../tunnel.js';
import { ipList } from './tools.js';

/** The pod's place on the cluster's network. */
export interface Underlay {
  readonly address: string;
  /** The interface that holds the address. */
  readonly device: string;
  /** What is left of the pod's MTU inside VXLAN. */
  readonly tunnelMtu: number;
}

export interface AddressListing {
  readonly ifname: string;
  readonly master?: string;
  readonly mtu: number;
  readonly addr_info: readonly { readonly local: string; readonly scope: string }[];
}

interface RouteListing {
  readonly dev?: string;
  readonly gateway?: string;
  readonly metrics?: readonly { readonly mtu?: number }[];
}

const VXLAN_OVERHEAD = { 4: 50, 6: 70 };

/** Undefined if no interface has the address. Cilium puts the MTU on the route, not the device. */
export async function findUnderlay(address: string): Promise<Underlay | undefined> {
  const devices = await ipList<AddressListing>('address', 'show');
  const uplink = devices.find((device) => device.addr_info.some(({ local }) => local === address));
  if (!uplink) return undefined;
  const routes = (await defaultRoutes(address)).filter(({ dev }) => dev === uplink.ifname);
  const mtu = Math.min(uplink.mtu, ...routes.flatMap(mtusOf));
  return { address, device: uplink.ifname, tunnelMtu: mtu - VXLAN_OVERHEAD[familyOf(address)] };
}

/**
 * The largest packet that tunnels to all of `remotes` carry whole. A node reaches other nodes' pods
 * by routes of their own, often through an overlay whose MTU is below that of the node's NIC.
 */
export async function tunnelMtuToward(
  { address, tunnelMtu }: Underlay,
  remotes: readonly string[],
): Promise<number> {
  const devices = await ipList<{ ifname: string; mtu: number }>('link', 'show');
  let least = Infinity;
  for (const remote of new Set(remotes)) {
    // A remote with no route has a silent tunnel, which its probes report.
    const routes = await ipList<RouteListing>('route', 'get', remote, 'from', address).catch(
      () => [],
    );
    const used = devices.filter(({ ifname }) => routes.some(({ dev }) => dev === ifname));
    least = Math.min(least, ...routes.flatMap(mtusOf), ...used.map(({ mtu }) => mtu));
  }
  return Math.min(tunnelMtu, least - VXLAN_OVERHEAD[familyOf(address)]);
}

/** The addresses by which the pod reaches its node, and from which the kubelet often probes it. */
export async function defaultRouters({ address }: Underlay): Promise<string[]> {
  return (await defaultRoutes(address)).flatMap(({ gateway }) => gateway ?? []);
}

function defaultRoutes(address: string): Promise<RouteListing[]> {
  return ipList<RouteListing>(`-${familyOf(address)}`, 'route', 'show', 'default');
}

function mtusOf({ metrics = [] }: RouteListing): number[] {
  return metrics.flatMap(({ mtu }) => mtu ?? []);
}
