import { run, type Command } from '../../command.js';
import type { Cluster } from './cluster.js';
import { podRangeOf } from './pod-network.js';

const LINK = 'peer0';

function onNetwork(cluster: Cluster, ...command: string[]): Promise<string> {
  return run([...cluster.node!.onNetwork, ...command] as Command);
}

/** Joins the nodes of sites 0 and 1 by a cable, with a route to each other's pods and no further. */
export async function joinClusters(first: Cluster, second: Cluster): Promise<void> {
  const cable = `ip link add ${LINK} type veth peer name ${LINK} netns ${second.node!.place.init}`;
  await onNetwork(first, ...cable.split(' '));
  for (const [site, cluster] of [first, second].entries()) {
    const commands = [
      `ip address add 10.245.0.${site + 1}/30 dev ${LINK}`,
      `ip link set ${LINK} up`,
      `ip route add ${podRangeOf(1 - site)} via 10.245.0.${2 - site}`,
    ];
    for (const command of commands) await onNetwork(cluster, ...command.split(' '));
  }
}

/** Drops all TCP on the cable, and so the peer API but not the tunnels, around `during`. */
export async function partitioned(cluster: Cluster, during: () => Promise<void>): Promise<void> {
  const rules = `table inet partition {
    chain arriving {
      type filter hook prerouting priority -400
      iifname "${LINK}" meta l4proto tcp drop
    }
  }`;
  await onNetwork(cluster, 'nft', rules);
  try {
    await during();
  } finally {
    await onNetwork(cluster, 'nft', 'delete table inet partition');
  }
}
