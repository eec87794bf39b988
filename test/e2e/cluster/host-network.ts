/** The tests that every imitated CNI must pass. */
import { expect } from '@jest/globals';
import { PORTS } from '../../../src/switch/control.js';
import type { Cluster } from './harness/cluster.js';
import { Machine } from './harness/machine.js';
import { customer, link, nsp } from './harness/parties.js';
import type { PodNetwork } from './harness/pod-network.js';
import { nodesOfPods, schedulingOn } from './harness/scheduling.js';
import type { clusterSuite } from './harness/suite.js';
import { resource, Tenant } from './harness/tenant.js';
import { transfer } from './harness/traffic.js';
import { waitFor } from './harness/wait.js';

/** For the chart's `allow.hostNetwork`. */
export const HOST_NETWORK_VALUES = { 'allow.hostNetwork': '{exoplex-hosts}' };

const BULK_BYTES = 8 * 2 ** 20;
const FORGED_BYTES = 1200;
const ADDRESSES = { 4: ['10.1.0.1', '10.2.0.1'], 6: ['2001:db8:1::1', '2001:db8:2::1'] } as const;

const on = (node: string) => ({
  switches: [{ name: 'main', nodeSelector: { 'kubernetes.io/hostname': node } }],
});
const stitchports = [
  { name: 'campus', interface: 'campus0', grants: [{ vlans: [300], to: { anyone: true } }] },
];

// Every tunnel but a's crosses between the nodes. metro and core are on their nodes' networks.
//   node:    a - west       core
//                    \     /    \
//   node-2:           metro      b
export const ON_FIRST = [
  resource('Principal', 'root'),
  nsp('west', on('node')),
  ...customer('a', 1, 'west'),
];
export const NSPS = [
  nsp('metro', { ...on('node-2'), stitchports }),
  nsp('core', { ...on('node'), stitchports }),
  link('west', 'metro'),
  link('metro', 'core'),
  resource('Principal', 'campus'),
  link('campus', 'metro', { attach: { stitchport: { name: 'campus', vlan: 300 } } }),
];

/** Runs in a pod, and sends ten frames into a tunnel. */
const INJECTOR = `
  const [host, vni] = process.argv.slice(1), packet = Buffer.alloc(8 + ${FORGED_BYTES}, 2);
  packet.fill(0, 0, 8).writeUIntBE(+vni, 4, 3); packet[0] = 8;
  const socket = require('dgram').createSocket(host.includes(':') ? 'udp6' : 'udp4');
  for (let i = 0; i < 10; i++) socket.send(packet, ${PORTS.vxlan}, host);
  setTimeout(() => socket.close(), 300);`;

export async function addStitchportInterfaces({ nodes }: Cluster): Promise<void> {
  for (const node of nodes) {
    await node.run('ip link add campus0 type veth peer name fibre; ip link set fibre up');
  }
}

export function hostNetworkTests(
  test: ReturnType<typeof clusterSuite>,
  network: PodNetwork,
  tunnelMtu: number,
): void {
  const families = network.disableIpv6 ? ([4] as const) : ([4, 6] as const);
  let tenant: Tenant;

  test('host-network switches link to pods and to each other across nodes', async (cluster) => {
    tenant = await Tenant.create(cluster, 'hosts');
    await addStitchportInterfaces(cluster);
    await schedulingOn(cluster, 'node', async () => {
      await tenant.apply(...ON_FIRST);
      await tenant.ready();
    });
    await schedulingOn(cluster, 'node-2', async () => {
      await tenant.apply(...NSPS, ...customer('b', 2, 'core'));
      await waitFor("b's gateway", async () => (await nodesOfPods(tenant))['b-gateway']);
    });
    await tenant.ready();
    expect(await nodesOfPods(tenant)).toMatchObject({ 'a-gateway': 'node', 'b-gateway': 'node-2' });
  });

  test('status gives the MTU that the path has, and packets of that size cross it', async () => {
    const mtu = await tenant.kubectl(
      'get',
      'peeringlink/campus-metro',
      '-o=jsonpath={.status.mtu}',
    );
    expect(Number(mtu)).toBe(tunnelMtu);
    for (const family of families) {
      const size = tunnelMtu - (family === 4 ? 28 : 48);
      const ping = ['-c3', '-i0.05', '-W2', '-Mdo', `-s${size}`, ADDRESSES[family][1]];
      expect(await tenant.exec('a-gateway', ['ping', ...ping])).toContain(' 3 received');
    }
  });

  test('bulk TCP crosses them both ways', async () => {
    for (const family of families) {
      const [a, b] = ADDRESSES[family];
      const there = { from: 'a-gateway', source: a, destination: b };
      const back = { from: 'b-gateway', source: b, destination: a };
      expect(await transfer(tenant, there, 'b-gateway', BULK_BYTES)).toBe(BULK_BYTES);
      expect(await transfer(tenant, back, 'a-gateway', BULK_BYTES)).toBe(BULK_BYTES);
    }
  });

  test("another pod of the far end's node cannot enter its tunnel", async (cluster) => {
    const stranger = await schedulingOn(cluster, 'node', () => Machine.start(tenant, 'stranger'));
    const metro = cluster.nodes[1]!;
    const tunnelOf = async (link: string) => {
      const devices = JSON.parse(await metro.run('ip -json -details -stats link show type vxlan'));
      return devices.find(({ ifalias = '' }) => ifalias.endsWith(`/${link}`));
    };
    const framesFrom = async (pod: string, link: string): Promise<number> => {
      const { stats64, linkinfo } = await tunnelOf(link);
      await tenant.exec(pod, ['node', '-e', INJECTOR, metro.address, `${linkinfo.info_data.id}`]);
      const bytes = (await tunnelOf(link)).stats64.rx.bytes - stats64.rx.bytes;
      return Math.round(bytes / FORGED_BYTES);
    };
    for (const [pod, link] of [
      ['west-switch-main', 'west-metro'],
      ['core-switch-main', 'metro-core'],
    ] as const) {
      expect(await framesFrom(pod, link)).toBe(10);
      expect(await framesFrom(stranger.name, link)).toBe(0);
    }
  });

  if (network.disableIpv6) {
    test("a link's status names the IPv6 addresses that its gateway cannot hold", async () => {
      const { message } = await tenant.condition('peeringlink/a-west', 'Ready');
      expect(message).toMatch(/a-gateway leaves out 2001:db8:1::1 .*disable_ipv6/);
    });
  }

  test('deleted host-network switches leave their nodes as they were', async (cluster) => {
    await tenant.delete();
    for (const node of cluster.nodes) {
      expect(await node.run('nft list tables; ip -brief link')).not.toMatch(/exoplex|^ex\d|br0/m);
    }
  });
}
