/**
 * A NIC's GRO merges VXLAN packets into oversized frames if the node has a VXLAN socket on their
 * port. That includes packets which are only passing through to a pod. The userspace datapath drops
 * such frames, which all but stops TCP, and a switch may not change the node's NIC. So a
 * host-network switch gives its devices another port, and translates between the two. The wire and
 * every other firewall rule see only the usual port.
 */
import { PORTS, type Tunnel } from '../control.js';
import { nftFamily } from './vxlan-matches.js';

/** Chains for an nftables `inet` table that has already dropped the packets of unknown tunnels. */
export function hostPortChains(nodeAddress: string, tunnels: readonly Tunnel[]): string {
  const ip = nftFamily(nodeAddress);
  const remotes = [...new Set(tunnels.map(({ remote }) => remote))].join(', ');
  const leaving = `${ip} saddr ${nodeAddress} udp dport ${PORTS.hostVxlan} ${ip} daddr { ${remotes} }`;
  return `
    chain last_in {
      type filter hook input priority 1000
      udp dport ${PORTS.hostVxlan} drop
      udp dport ${PORTS.vxlan} udp dport set ${PORTS.hostVxlan}
    }
    chain first_out {
      type filter hook output priority -450
      ${remotes && `${leaving} udp dport set ${PORTS.vxlan}`}
    }`;
}
