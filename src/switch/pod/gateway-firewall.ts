import { getServers } from 'node:dns';
import { isIP } from 'node:net';
import { PORTS, type Tunnel } from '../control.js';
import { familyOf } from '../tunnel.js';
import { probeChains } from './prober.js';
import { nftTable } from './tools.js';
import { nftFamily, outerPackets } from './vxlan-matches.js';

/** The device that holds a gateway's addresses. Its tunnels are this bridge's ports. */
export const ATTACHMENT = 'exo0';
export const PREFIX_TABLE = 'exoplex_prefixes';

/** What a pod must be able to exchange on the cluster's network, whatever else it may not. */
function essentials(podAddress: string, tunnels: readonly Tunnel[]): Record<'in' | 'out', string> {
  const [from, to] = ['saddr', 'daddr'].map(
    (end) => `${nftFamily(podAddress)} ${end} ${podAddress}`,
  );
  const control = `{ ${PORTS.gateway}, ${PORTS.attachReady} }`;
  // ARP is not IP and passes these hooks by, but its IPv6 counterpart does not.
  const discovery =
    familyOf(podAddress) === 6
      ? 'icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert } ip6 hoplimit 255 accept'
      : '';
  return {
    in: `
      ${tunnels.map((tunnel) => `${to} ${outerPackets(tunnel, 'saddr')} accept`).join('\n')}
      ${to} tcp dport ${control} accept
      ${discovery}`,
    out: `
      ${tunnels.map((tunnel) => `${from} ${outerPackets(tunnel, 'daddr')} accept`).join('\n')}
      ${from} tcp sport ${control} ct direction reply accept
      ${discovery}`,
  };
}

/** Other customers may reach neither the pod's own address nor its tunnels, which listen on all. */
function sideDoors(podAddress: string): string {
  return `
    iifname "${ATTACHMENT}" ${nftFamily(podAddress)} daddr ${podAddress} drop
    iifname "${ATTACHMENT}" udp dport ${PORTS.vxlan} drop`;
}

/**
 * No way round: on the cluster's network a gateway exchanges its tunnels' outer packets, answers on
 * its control port, and does nothing else. It never forwards. Questions to the cluster's DNS fail at
 * once, or each hop of a `traceroute` that has no name would wait for them.
 */
export function gatewayFirewall(podAddress: string, tunnels: readonly Tunnel[]): string {
  const allowed = essentials(podAddress, tunnels);
  const resolvers = getServers().filter((server) => isIP(server) !== 0 && !server.includes('%'));
  return nftTable(
    'exoplex',
    `${probeChains(podAddress, tunnels)}
    chain input {
      type filter hook input priority 0; policy drop
      ${sideDoors(podAddress)}
      iifname { "lo", "${ATTACHMENT}" } accept
      ${allowed.in}
    }
    chain forward {
      type filter hook forward priority 0; policy drop
    }
    chain output {
      type filter hook output priority 0; policy drop
      oifname "${ATTACHMENT}" icmpv6 type mld2-listener-report drop
      oifname "lo" accept
      ${resolvers.map((one) => `${nftFamily(one)} daddr ${one} udp dport 53 drop`).join('\n')}
      oifname "${ATTACHMENT}" accept
      ${allowed.out}
    }`,
  );
}

/** A workload keeps the cluster's network, but is no bridge between that and its NSP. */
export function workloadFirewall(podAddress: string, tunnels: readonly Tunnel[]): string {
  return nftTable(
    'exoplex',
    `${probeChains(podAddress, tunnels)}
    chain input {
      type filter hook input priority 0
      ${sideDoors(podAddress)}
      ${tunnels.map((tunnel) => `${outerPackets(tunnel, 'saddr')} accept`).join('\n')}
      udp dport ${PORTS.vxlan} drop
    }
    chain forward {
      type filter hook forward priority 0
      iifname "${ATTACHMENT}" drop
      oifname "${ATTACHMENT}" drop
    }
    chain output {
      type filter hook output priority 0
      oifname "${ATTACHMENT}" icmpv6 type mld2-listener-report drop
    }`,
  );
}

/**
 * No way round for a workload: routes alone would not hold a socket that is bound to the pod's
 * address or device. It is a table of its own, which a restarted container leaves as it is.
 */
export function prefixFirewall(
  podAddress: string,
  tunnels: readonly Tunnel[],
  prefixes: readonly string[],
): string {
  const allowed = essentials(podAddress, tunnels);
  const set = (family: 4 | 6): string => {
    const members = prefixes.filter((prefix) => familyOf(prefix) === family);
    const elements = members.length > 0 ? `elements = { ${members.join(', ')} };` : '';
    return `set v${family} { type ipv${family}_addr; flags interval; auto-merge; ${elements} }`;
  };
  const drop = (when: string, test: string): string =>
    `${when} ip ${test} @v4 drop\n${when} ip6 ${test} @v6 drop`;
  return nftTable(
    PREFIX_TABLE,
    `${set(4)}
    ${set(6)}
    chain input {
      type filter hook input priority 0
      ${drop(`iifname "${ATTACHMENT}"`, 'daddr !=')}
      iifname { "lo", "${ATTACHMENT}" } accept
      ${allowed.in}
      ${drop('', 'saddr')}
    }
    chain forward {
      type filter hook forward priority 0
      ${drop('', 'daddr')}
    }
    chain output {
      type filter hook output priority 0
      oifname { "lo", "${ATTACHMENT}" } accept
      ${allowed.out}
      ${drop('', 'daddr')}
    }`,
  );
}
