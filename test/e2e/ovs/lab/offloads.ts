import type { Namespace } from './namespace.js';

type VethEnd = readonly [network: Namespace, device: string];

/** Makes one end of a veth pair merge what it receives, as a real NIC does. */
export async function enableGro([far, peer]: VethEnd, [near, device]: VethEnd): Promise<void> {
  // A veth does GRO only for a sender with no TSO, and holds a packet only if given time to.
  await far.run('ethtool', '-K', peer, 'tso', 'off');
  await near.run('ethtool', '-K', device, 'gro', 'on');
  const hold = `mount -t sysfs sysfs /sys; echo 500000 >/sys/class/net/${device}/gro_flush_timeout`;
  await near.run('unshare', '--mount', 'sh', '-ec', hold);
}

/** Counts the packets above Ethernet's MTU that arrive on the device during `work`. */
export async function oversizedDuring(
  [network, device]: VethEnd,
  work: () => Promise<void>,
): Promise<number> {
  await network.nft(`table netdev sizes {
    chain watch {
      type filter hook ingress device "${device}" priority -10
      meta length > 1500 counter
    }
  }`);
  await work();
  const count = await network.counted('netdev', 'sizes');
  await network.nft('delete table netdev sizes');
  return count;
}
