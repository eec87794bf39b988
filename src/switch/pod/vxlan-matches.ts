/** nftables matches for the outer packets of a tunnel. */
import { PORTS, type Tunnel } from '../control.js';
import { familyOf } from '../tunnel.js';

/** Whatever their addresses. The VNI is 12 bytes into the datagram. */
export function vxlanPackets({ vni }: Tunnel): string {
  return `udp dport ${PORTS.vxlan} @th,96,24 ${vni}`;
}

export function outerPackets(tunnel: Tunnel, remoteIs: 'saddr' | 'daddr'): string {
  return `${nftFamily(tunnel.remote)} ${remoteIs} ${tunnel.remote} ${vxlanPackets(tunnel)}`;
}

export function nftFamily(address: string): string {
  return familyOf(address) === 4 ? 'ip' : 'ip6';
}
