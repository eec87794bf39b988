/**
 * Many CNIs masquerade between a pod and another node, so a tunnel to or from a host-network switch
 * arrives from an address and port that nobody knows in advance. Trusting the node's address would
 * let every pod on that node into the tunnel. So each end sends the tunnel's packets from one port,
 * and with each probe a token that only the two ends know. The receiver's firewall notes where the
 * token came from, and gives packets from that address and port the far end's own address again.
 * All other rules, and the prober, then see a tunnel that was never masqueraded.
 */
import { createHash } from 'node:crypto';
import { PORTS, type Tunnel } from '../control.js';
import { familyOf } from '../tunnel.js';
import { hasNftTable, nft, run } from './tools.js';
import { nftFamily, outerPackets, vxlanPackets } from './vxlan-matches.js';

/** A table of its own, so that what it has learned outlasts other changes and the container. */
export const MASQUERADE_TABLE = 'inet exoplex_masquerade';

/** Below the 30 s after which a node may give an idle masquerade port to another pod. */
const SOURCE_TIMEOUT = '10s';
const MOST_SOURCES = 16;

/** Makes the table serve exactly those of the tunnels that have a token. */
export async function undoMasquerade(tunnels: readonly Tunnel[]): Promise<void> {
  const wanted = new Map(tunnels.filter(({ token }) => token).map((one) => [setName(one), one]));
  const held = await heldSets();
  if (wanted.size === 0) {
    if (held) await nft(`delete table ${MASQUERADE_TABLE}`);
    return;
  }
  const each = (line: (set: string, tunnel: Tunnel) => string): string =>
    Array.from(wanted, ([set, tunnel]) => line(set, tunnel)).join('\n');
  const kept = new Set([...wanted.keys()].flatMap((set) => [set, heardSet(set)]));
  const stale = held?.filter((set) => !kept.has(set)) ?? [];
  // The source changes after routing, since a strict `rp_filter` would refuse the new one.
  await nft(`
    table ${MASQUERADE_TABLE}
    flush table ${MASQUERADE_TABLE}
    ${stale.map((set) => `delete set ${MASQUERADE_TABLE} ${set}`).join('\n')}
    table ${MASQUERADE_TABLE} {
      ${each(declareSets)}
      chain input {
        type filter hook input priority raw - 1
        ${each(restoreSource)}
      }
      chain output {
        type filter hook output priority raw
        ${each((_, tunnel) => `${outerPackets(tunnel, 'daddr')} udp sport set ${PORTS.probe}`)}
      }
    }`);
}

/** Named after the token, so that a link that moves to another pod forgets the last one at once. */
function setName({ token = '' }: Tunnel): string {
  return `sources_${createHash('sha256').update(token).digest('hex').slice(0, 16)}`;
}

/** It has a member once the far end has sent the token, which a pod of the first release never does. */
function heardSet(set: string): string {
  return `${set}_heard`;
}

function declareSets(set: string, { remote }: Tunnel): string {
  const type = `ipv${familyOf(remote)}_addr . inet_service`;
  return `
    set ${set} { type ${type}; flags dynamic, timeout; timeout ${SOURCE_TIMEOUT}; size ${MOST_SOURCES}; }
    set ${heardSet(set)} { type inet_service; flags dynamic; size ${MOST_SOURCES}; }`;
}

/**
 * The token follows the UDP and VXLAN headers, which take 128 bits. The last rule matters where the
 * far end is on a node's network, since that node's masqueraded pods arrive from the same address.
 */
function restoreSource(set: string, tunnel: Tunnel): string {
  const { remote, token = '' } = tunnel;
  const ip = nftFamily(remote);
  const source = `${ip} saddr . udp sport`;
  const remember = `update @${set} { ${source} }`;
  return `
    ${vxlanPackets(tunnel)} @th,128,${token.length * 4} 0x${token} ${remember} add @${heardSet(set)} { udp dport } drop
    ${vxlanPackets(tunnel)} ${source} @${set} ${remember} ${ip} saddr set ${remote} accept
    ${vxlanPackets(tunnel)} udp dport @${heardSet(set)} drop`;
}

/** Undefined if there is no table. */
async function heldSets(): Promise<string[] | undefined> {
  if (!(await hasNftTable(MASQUERADE_TABLE))) return undefined;
  const listing = await run('nft', ['--terse', `list table ${MASQUERADE_TABLE}`]);
  return Array.from(listing.matchAll(/^\s*set (\w+) \{/gm), ([, set = '']) => set);
}
