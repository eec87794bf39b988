import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { LINK } from '../../../src/dataplane/flow.js';
import { PORTS, SWITCH_VARIABLES } from '../../../src/switch/control.js';
import { hostCommands } from '../../../src/switch/host-commands.js';
import { nsp, principal } from '../../network/objects.js';
import { addressesOf, numbered } from './lab/campus.js';
import { until } from '../../switch/until.js';
import { Lab } from './lab/lab.js';
import type { Namespace } from './lab/namespace.js';
import { enableGro, oversizedDuring } from './lab/offloads.js';
import { Testbed } from './lab/testbed.js';
import { answers, BULK_BYTES, echoed } from './lab/traffic.js';

const GATEWAY = addressesOf(1);

// The switch's namespace stands for a node, and its eth0 for the node's NIC.
describe.each([4, 6] as const)('a host-network switch, over IPv%i', (family) => {
  let bed: Testbed;
  let node: Namespace;

  /** Attaches customer number n as a host at that address, and returns the VNI. */
  async function attachHost(name: string, n: number, remote: string): Promise<number> {
    await bed.apply(...numbered(name, n, 's', { attach: { vxlan: { remote, probe: false } } }));
    await bed.wiredBut();
    return bed.vniOf(`default/${name}-s`);
  }

  beforeAll(async () => {
    const lab = await Lab.create(family);
    const start = lab.startSwitch.bind(lab);
    lab.startSwitch = (name, variables = { [SWITCH_VARIABLES.hostNetwork]: 'true' }) =>
      start(name, variables);
    bed = new Testbed(lab);
    await bed.apply(principal('fabnet'), nsp('s'), ...numbered('a', 1, 's'));
    node = bed.pod('s').network;
    await enableGro([lab.node, 's'], [node, 'eth0']);
  });
  afterAll(() => {
    bed.stop();
    return bed.lab.close();
  });

  test('carries bulk TCP behind a NIC that does GRO, and leaves that on', async () => {
    const { network: host, ip } = await bed.lab.plugIn('h');
    const commands = hostCommands({
      remote: bed.pod('s').ip,
      vni: await attachHost('h', 2, ip),
      mtu: bed.session('s').state.mtu!,
      addresses: addressesOf(2),
      prefixes: ['10.1.0.0/16', '2001:db8:1::/48'],
    });
    // Many VXLAN endpoints send no checksum over IPv4, and the switch must not invent one.
    const script = commands.join('\n').replace('nolearning', 'nolearning noudpcsum');
    await host.run('sh', '-ec', script);
    for (const address of GATEWAY) {
      expect(await echoed(host, bed.pod('a').network, address)).toBe(BULK_BYTES);
    }
    const merged = await oversizedDuring([node, 'eth0'], async () => {
      expect(await echoed(host, node, bed.pod('s').ip)).toBe(BULK_BYTES);
    });
    expect(merged).toBeGreaterThan(0);
  });

  test("works through a node's firewall that opens only the usual port", async () => {
    const only = `udp dport != ${PORTS.vxlan} drop`;
    await node.nft(`table inet node {
      chain input { type filter hook input priority 0; ${only}; udp length 17 counter; }
      chain output { type filter hook output priority raw; ${only}; }
    }`);
    // Packets alone would keep the link up, so the probes that pass are counted too.
    await until(async () => expect(await node.counted('inet', 'node')).toBeGreaterThan(3));
    expect(await answers(bed.pod('a').network, 20, addressesOf(2)[0])).toBe(true);
    await node.nft('delete table inet node');
  });

  test("takes no tunnel's packets on the port that its devices really have", async () => {
    const { network: stranger } = await bed.lab.plugIn('stranger');
    const tunnel = `id ${bed.vniOf('default/h-s')} remote ${bed.pod('s').ip}`;
    const { port } = bed.session('s').state.tunnels.get('default/h-s')!;
    const listing = await node.run('ip', '-json', '-details', 'link', 'show', `ex${port}`);
    await stranger.ip(
      `link add way up type vxlan ${tunnel} dstport ${JSON.parse(listing)[0].linkinfo.info_data.port}`,
      'address add 10.2.0.9 dev way',
      `route add 10.1.0.0/16 via ${LINK.nextHop4} dev way onlink`,
      `neighbour add ${LINK.nextHop4} lladdr ${LINK.switchMac} dev way`,
    );
    const { network: gateway } = bed.pod('a');
    await gateway.nft(`table inet watch {
      chain input { type filter hook input priority 0; ip saddr 10.2.0.9 counter; }
    }`);
    await answers(stranger, 0.3, '-I', '10.2.0.9', GATEWAY[0]);
    expect(await answers(gateway, 20, addressesOf(2)[0])).toBe(true);
    expect(await gateway.counted('inet', 'watch')).toBe(0);
  });

  test('carries bulk TCP from a switch that forwards in the kernel', async () => {
    // The pod makes the tunnel. Two rules stand in for the datapath, and like it change no frame.
    const pod = await bed.lab.startSwitch('k', {});
    const tunnel = {
      link: 'lab/k',
      remote: bed.pod('s').ip,
      vni: await attachHost('k', 3, pod.ip),
    };
    const session = bed.lab.switchSession(pod);
    await session.setTunnels([tunnel]);
    const host = await bed.lab.isolated();
    await pod.network.ip(`link add cable up type veth peer name eth0 netns ${host.pid}`);
    await pod.network.nft(`table netdev datapath {
      chain out { type filter hook ingress device "cable" priority -10; fwd to "ex1"; }
      chain back { type filter hook ingress device "ex1" priority -10; fwd to "cable"; }
    }`);
    await host.ip(
      `link set eth0 address ${LINK.customerMac} mtu ${session.state.mtu} up`,
      `address add ${addressesOf(3)[0]} dev eth0`,
      `route add default via ${LINK.nextHop4} dev eth0 onlink`,
    );
    await node.run('ethtool', '-K', 'eth0', 'gro', 'off');
    await bed.lab.node.run('ethtool', '-K', 's', 'tso', 'on');
    expect(await answers(host, 20, GATEWAY[0])).toBe(true);
    expect(await echoed(host, bed.pod('a').network, GATEWAY[0])).toBe(BULK_BYTES);
  });
});
