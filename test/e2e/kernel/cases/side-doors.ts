import assert from 'node:assert/strict';
import { until } from '../../../switch/until.js';
import type { Namespace } from '../../ovs/lab/namespace.js';
import type { Pod } from '../../ovs/lab/pod.js';
import { answers } from '../../ovs/lab/traffic.js';

/** A customer's device that leads to a port of the switch. */
export interface Door {
  readonly network: Namespace;
  readonly device: string;
}

interface LinkListing {
  readonly ifname: string;
  readonly address: string;
  readonly stats64: { readonly rx: { readonly packets: number } };
}

const OWN_DEVICES = ['lo', 'eth0'];
/** The priority is just after that of the pod's own shield. */
const WATCH = `table inet stack {
  chain watch {
    type filter hook prerouting priority raw
    iifname != { ${OWN_DEVICES.join(', ')} } counter
  }
}`;

async function portsOf({ network }: Pod): Promise<LinkListing[]> {
  const links = JSON.parse(await network.run('ip', '-json', '-stats', 'link')) as LinkListing[];
  return links.filter(({ ifname }) => !OWN_DEVICES.includes(ifname));
}

async function arrivals(pod: Pod): Promise<number> {
  const ports = (await portsOf(pod)).filter(({ ifname }) => /^ex\d+$/.test(ifname));
  return ports.reduce((sum, { stats64 }) => sum + stats64.rx.packets, 0);
}

/** Sends the pod an ARP request, an IPv6 multicast, and a ping at each of its MAC addresses. */
async function knock(pod: Pod, { network, device }: Door): Promise<void> {
  const macs = (await portsOf(pod)).map(({ address }) => address);
  const hop = (index: number): string => `169.254.9.${index + 1}`;
  const pings = macs.flatMap((mac, index) => [
    `echo 'neighbour replace ${hop(index)} lladdr ${mac} dev ${device}
      route replace ${pod.ip} via ${hop(index)} dev ${device} onlink table 9' | ip -batch -`,
    `ping -n -c1 -W0.01 ${pod.ip}`,
  ]);
  const before = await arrivals(pod);
  await network.ip(`rule add to ${pod.ip} ipproto icmp lookup 9 priority 1`);
  const { stdout } = await network.attempt('sh', '-c', pings.join('\n'));
  await network.ip('rule delete priority 1');
  assert.doesNotMatch(stdout, /bytes from/);
  const answered = await Promise.all([
    network
      .attempt('busybox', 'arping', '-c1', '-w1', '-s', '0.0.0.0', '-I', device, pod.ip)
      .then(({ status }) => status === 0),
    answers(network, 1, '-L', `ff02::1%${device}`),
  ]);
  assert.deepEqual({ device, answered }, { device, answered: [false, false] });
  const sent = macs.length + 2;
  await until(async () => {
    const arrived = (await arrivals(pod)) - before;
    assert(arrived >= sent, `${arrived} of ${sent} frames from ${device} reached a port`);
  });
}

/** Leaves the switch broken. */
export async function assertSideDoorsShut(pod: Pod, doors: readonly Door[]): Promise<void> {
  const { network } = pod;
  await network.nft(WATCH);
  const assertShut = async (): Promise<void> => {
    for (const door of doors) await knock(pod, door);
    assert.equal(await network.counted('inet', 'stack'), 0);
    assert.doesNotMatch(await network.run('ip', 'neighbour'), /dev (?!eth0)/);
  };
  await assertShut();

  // The ports are now as they are in the moment before OVS takes them.
  await pod.kill();
  await network.run('ovs-dpctl', 'del-dp', 'ovs-system');
  await assertShut();

  // The watch does see these frames once the pod's shield is gone.
  await network.nft('flush chain inet exoplex shield');
  await knock(pod, doors[0]!);
  assert((await network.counted('inet', 'stack')) > 0, 'the watch sees nothing');
}
