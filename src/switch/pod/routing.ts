/** A gateway's policy routing. */
import { LINK } from '../../dataplane/flow.js';
import { parsePrefix, type Family } from '../../prefix/prefix.js';
import { familyOf } from '../tunnel.js';
import { ipBatch, ipList, run } from './tools.js';
import type { Underlay } from './underlay.js';

export const RULE = {
  kernelLocal: 0,
  toPodAddress: 90,
  podAddress: 100,
  fromPodNetwork: 105,
  local: 110,
  uplink: 150,
  nsp: 200,
  ownAddress: 250,
  nowhere: 300,
};
export const ROUTES = { nsp: 100, fromOwnAddress: 101 };

/** Makes the rules of one priority exactly these. Write them as `ip rule` prints them. */
export async function syncRules(
  family: Family,
  priority: number,
  wanted: readonly string[],
): Promise<void> {
  const listing = await run('ip', [`-${family}`, 'rule', 'show', 'priority', String(priority)]);
  const held = Array.from(listing.matchAll(/^\d+:\s*(.*?)\s*$/gm), ([, rule = '']) => rule);
  const commands = (verb: string, rules: readonly string[], unless: readonly string[]): string[] =>
    rules
      .filter((one) => !unless.includes(one))
      .map((one) => `rule ${verb} priority ${priority} ${one}`);
  await ipBatch([...commands('add', wanted, held), ...commands('delete', held, wanted)], family);
}

/**
 * Hides a gateway's customer addresses from the pod network, where a node or another pod may have
 * the same ones: Docker Desktop's nodes are 10.1.0.1. The kernel looks at its own addresses before
 * any other rule, so that lookup moves behind the rules for the pod's address. The gateway then
 * answers the kubelet at such an address, and never answers ARP for it.
 */
export async function hideCustomerAddresses(family: Family, underlay: Underlay): Promise<void> {
  const { address, device } = underlay;
  if (familyOf(address) === family) {
    await syncRules(family, RULE.toPodAddress, [`from all to ${address} lookup local`]);
  }
  // IPv6 answers for a device's own addresses alone, and needs its link-local ones there.
  if (family === 4) await syncRules(4, RULE.fromPodNetwork, [`from all iif ${device} blackhole`]);
  await syncRules(family, RULE.local, ['from all lookup local']);
  await syncRules(family, RULE.kernelLocal, []);
}

/** The next hop is never asked for, since the question would leave by every link. */
export function nextHop(family: Family, device: string): { neighbour: string; via: string } {
  const address = family === 4 ? LINK.nextHop4 : LINK.nextHop6;
  return {
    neighbour: `neighbour replace ${address} lladdr ${LINK.switchMac} dev ${device} nud permanent`,
    via: `via ${address} dev ${device}${family === 4 ? ' onlink' : ''}`,
  };
}

export async function routesIn(family: Family, table: number): Promise<string[]> {
  type Route = { dst: string; table?: string };
  const all = await ipList<Route>(`-${family}`, 'route', 'show', 'table', 'all');
  const everything = family === 4 ? '0.0.0.0/0' : '::/0';
  return all
    .filter((route) => route.table === String(table))
    .map(({ dst }) => (dst === 'default' ? everything : parsePrefix(dst).text));
}

/** The commands that make a table's routes exactly these. With no `via`, they lead nowhere. */
export async function routeCommands(
  family: Family,
  table: number,
  prefixes: readonly string[],
  via: string | undefined,
): Promise<string[]> {
  const wanted = new Set(prefixes);
  const stale = (await routesIn(family, table)).filter((prefix) => !wanted.has(prefix));
  const route = (prefix: string): string => (via ? `${prefix} ${via}` : `unreachable ${prefix}`);
  return [
    ...prefixes.map((prefix) => `route replace ${route(prefix)} table ${table}`),
    ...stale.map((prefix) => `route delete ${prefix} table ${table}`),
  ];
}
