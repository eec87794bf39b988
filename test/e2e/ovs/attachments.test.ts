import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { PORTS, SWITCH_VARIABLES } from '../../../src/switch/control.js';
import { hostCommands } from '../../../src/switch/host-commands.js';
import { A, declare, nsp, principal } from '../../network/objects.js';
import { until } from '../../switch/until.js';
import { BareSwitch } from './lab/bare-switch.js';
import { addressesOf, numbered } from './lab/campus.js';
import { Lab } from './lab/lab.js';
import type { Namespace } from './lab/namespace.js';
import type { Pod } from './lab/pod.js';
import { Testbed } from './lab/testbed.js';
import { answers, transfer } from './lab/traffic.js';

const GATEWAY = [A, '2001:db8:1::1'] as const;
const NODE = ['10.99.0.1', 'fd99::1'];

let bed: Testbed;
let lab: Lab;

function attached(name: string, n: number, link: object = {}) {
  return numbered(name, n, 's', link);
}

async function expectFullService(host: Namespace): Promise<void> {
  const { mtu } = bed.session('s').state;
  for (const [i, address] of GATEWAY.entries()) {
    expect(await answers(host, 20, '-Mdo', `-s${mtu! - [28, 48][i]!}`, address)).toBe(true);
    expect(await transfer(host, bed.pod('a').network, address)).toBeGreaterThan(0);
  }
}

beforeAll(async () => {
  lab = await Lab.create();
  bed = new Testbed(lab);
  await bed.apply(principal('fabnet'), nsp('s'), ...attached('a', 1));
});
afterAll(() => {
  bed.stop();
  return lab.close();
});

describe('a pod with the attach container', () => {
  const attach = { pods: { matchLabels: { app: 'lab' } } };
  const isReady = async ({ network }: Pod) =>
    (await network.run('ss', '-ltn')).includes(`:${PORTS.attachReady}`);

  beforeAll(async () => {
    await bed.apply(...attached('w', 2, { attach }));
    await bed.wiredBut();
  });

  test('reaches other customers through its NSP, and keeps the cluster network', async () => {
    const pod = bed.pod('w');
    await expectFullService(pod.network);
    for (const address of addressesOf(2)) {
      expect(await answers(bed.pod('a').network, 20, address)).toBe(true);
    }
    for (const address of NODE) expect(await answers(pod.network, 20, address)).toBe(true);
    expect(await answers(lab.node, 20, pod.ip)).toBe(true);
    expect(await pod.exec(['traceroute', '-q1', '-m1', '-w20', A])).toContain(' s.default ');
  });

  test("never sends a customer's prefix by the pod network: not with no link, nor with no container", async () => {
    const pod = bed.pod('w');
    await lab.node.nft(`table netdev leaks {
      chain count { counter; }
      chain watch {
        type filter hook ingress device "w" priority 0
        ip daddr 10.1.0.0/16 goto count
        ip6 daddr 2001:db8:1::/48 goto count
      }
    }`);
    const ways = GATEWAY.flatMap((to) => [[to], ['-I', 'eth0', to]]).concat([['-I', pod.ip, A]]);
    const sendEveryWay = () => Promise.all(ways.map((way) => answers(pod.network, 0.3, ...way)));
    await sendEveryWay();
    await bed.apply(nsp('s', { accept: [{ principals: ['a'] }] }));
    expect(await sendEveryWay()).not.toContain(true);
    await bed.apply(declare('PeeringLink', 'w-s', { from: 'w', to: 'deleted', attach }));
    await sendEveryWay();
    await pod.kill();
    await sendEveryWay();
    await pod.start();
    expect(await isReady(pod)).toBe(true);
    await sendEveryWay();
    expect(await lab.node.counted('netdev', 'leaks')).toBe(0);
    expect(await answers(pod.network, 20, NODE[0]!)).toBe(true);

    // The watch does see a leak when there is one.
    await bed.apply(nsp('s'), ...attached('w', 2, { attach }));
    await bed.wiredBut();
    await pod.network.nft('delete table inet exoplex_prefixes');
    await sendEveryWay();
    expect(await lab.node.counted('netdev', 'leaks')).toBeGreaterThan(0);
  });

  test('holds its workload back until it is configured, and takes over from a predecessor', async () => {
    await bed.pod('w').kill();
    const successor = await lab.startWorkload('w2');
    expect(await isReady(successor)).toBe(false);
    await bed.replace('w', successor);
    expect(await isReady(successor)).toBe(true);
    await until(async () => expect(await answers(successor.network, 1, A)).toBe(true));
  });
});

describe('a stitchport', () => {
  const OWN_MAC = '02:00:00:00:03:01';
  const grants = [{ vlans: [300, 301], to: { anyone: true } }];
  const onVlan = (vlan: number) => ({ attach: { stitchport: { name: 'campus', vlan } } });
  let campus: BareSwitch;
  let first: Namespace, second: Namespace, squatter: Namespace;

  beforeAll(async () => {
    campus = await BareSwitch.start(lab, 'campus');
    await campus.network.ip(
      `link add up0 type veth peer name net.1 netns ${bed.pod('s').network.pid}`,
    );
    await campus.addPort('up0', 9);
    first = await campus.cableHost(1, { addresses: addressesOf(3) }, 'tag=300');
    second = await campus.cableHost(2, { addresses: addressesOf(4), mac: OWN_MAC }, 'tag=301');
    squatter = await campus.cableHost(3, { addresses: addressesOf(3) }, 'tag=302');
    await bed.apply(
      nsp('s', { stitchports: [{ name: 'campus', interface: 'net.1', grants }] }),
      ...attached('c', 3, onVlan(300)),
      ...attached('d', 4, { ...onVlan(301), mac: OWN_MAC }),
    );
    await bed.wiredBut();
  });

  test('carries each VLAN for its own customer, also from one to another', async () => {
    await expectFullService(first);
    for (const address of addressesOf(3)) expect(await answers(second, 20, address)).toBe(true);
  });

  test("takes nothing from a VLAN that no link has, nor from one under another's address", async () => {
    await bed.pod('a').network.nft(`table inet watch {
      chain input { type filter hook input priority 0; icmp type echo-request counter; }
    }`);
    await squatter.ip('neighbour add 169.254.0.1 lladdr 02:65:78:00:00:01 dev eth0');
    await second.ip('address add 10.3.0.9 dev eth0');
    await Promise.all([answers(squatter, 0.5, A), answers(second, 0.5, '-I', '10.3.0.9', A)]);
    expect(await answers(first, 20, A)).toBe(true);
    expect(await bed.pod('a').network.counted('inet', 'watch')).toBe(1);
  });

  test('is down while it has no carrier', async () => {
    await campus.network.ip('link set up0 down');
    await bed.wiredBut('c-s', 'd-s');
    await campus.network.ip('link set up0 up');
    await bed.wiredBut();
    await until(async () => expect(await answers(first, 1, A)).toBe(true));
  });

  test("on the host's network takes no interface that the node uses, and leaves nothing behind", async () => {
    const pod = await lab.startSwitch('host', { [SWITCH_VARIABLES.hostNetwork]: 'true' });
    await pod.network.ip(
      'link add used type veth peer name spare',
      'address add 192.0.2.1/24 dev used',
    );
    const session = lab.switchSession(pod);
    const tunnels = [{ link: 'lab/a', remote: '10.99.0.99', vni: 1 }];
    const lend = (name: string) => session.setTunnels(tunnels, [{ name: 'p', interface: name }]);
    await expect(lend('eth0')).rejects.toThrow(
      "stitchport p failed: eth0 holds the pod's own address",
    );
    await expect(lend('used')).rejects.toThrow('the node uses used itself');
    await expect(lend('eth7')).rejects.toThrow('there is no interface eth7');
    await lend('spare');
    expect(await pod.exec(['ovs-vsctl', 'list-ports', 'br0'])).toBe('ex1\nex5\n');

    await pod.signal('TERM');
    expect(await pod.exitStatus()).toBe(0);
    const devices = (await pod.network.run('ip', '-brief', 'link')).match(/^[\w-]+/gm);
    expect(devices?.sort()).toEqual(['eth0', 'lo', 'spare', 'used']);
    expect(await pod.network.run('nft', 'list', 'tables')).toBe('');
  });
});

describe('a plain Linux host', () => {
  let host: Namespace;

  beforeAll(async () => {
    const { network, ip } = await lab.plugIn('plain');
    host = network;
    await bed.apply(...attached('h', 5, { attach: { vxlan: { remote: ip } } }));
    await bed.wiredBut('h-s');
  });

  test('joins by the commands that it is given, which can be run twice', async () => {
    const commands = hostCommands({
      remote: bed.pod('s').ip,
      vni: bed.vniOf('default/h-s'),
      mtu: bed.session('s').state.mtu!,
      addresses: addressesOf(5),
      prefixes: ['10.0.0.0/8', '10.1.0.0/16', '2001:db8:1::/48'],
    });
    for (let run = 0; run < 2; run++) await host.run('sh', '-ec', commands.join('\n'));
    await bed.wiredBut();
    await expectFullService(host);
    expect(await answers(host, 20, NODE[0]!)).toBe(true);
  });

  test('is down while it is silently cut off', async () => {
    await host.nft(
      `table inet cut { chain input { type filter hook input priority 0; policy drop; }; }`,
    );
    await bed.wiredBut('h-s');
    await host.nft('delete table inet cut');
    await bed.wiredBut();
  });

  test('finds its next hop by ARP and neighbour discovery, with the operator away', async () => {
    bed.stop();
    await host.ip('neighbour flush all');
    for (const address of GATEWAY) expect(await answers(host, 20, address)).toBe(true);
    expect(await host.run('ip', '-6', 'neighbour')).toMatch(
      /fe80::1 .*02:65:78:00:00:01 router REACH/,
    );
  });
});
