import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { LINK } from '../../../src/dataplane/flow.js';
import { SWITCH_VARIABLES } from '../../../src/switch/control.js';
import { nsp, principal } from '../../network/objects.js';
import { until } from '../../switch/until.js';
import { addressesOf, Campus, numbered } from './lab/campus.js';
import { Lab } from './lab/lab.js';
import { Multus } from './lab/multus.js';
import type { Namespace } from './lab/namespace.js';
import { oversizedDuring } from './lab/offloads.js';
import { Testbed } from './lab/testbed.js';
import { answers, BULK_BYTES, echoed, pingDuring } from './lab/traffic.js';

/** Customer n is on VLAN 300 + n of the node's `nic<n>`, which the pod gets as `net<n>`. */
const KINDS = [
  { name: 'macvlan', n: 2, config: { type: 'macvlan', master: 'nic2', mode: 'bridge' } },
  { name: 'passthru', n: 3, config: { type: 'macvlan', master: 'nic3', mode: 'passthru' } },
  { name: 'host-device', n: 4, config: { type: 'host-device', device: 'nic4' } },
];
const STITCHPORTS = KINDS.map(({ name, n }) => {
  const grants = [{ vlans: [300 + n], to: { anyone: true } }];
  return { name, interface: `net${n}`, network: name, grants };
});
const GATEWAY = addressesOf(1);

let bed: Testbed;
let campus: Campus;
let multus: Multus;
const hosts = new Map<string, Namespace>();
let nicsAtFirst: unknown;

const call = (command: 'ADD' | 'DEL', only?: string) =>
  multus.call(command, bed.network.switches()[0]!, bed.pod('s').network, only);
const failureOf = (name: string) => bed.session('s').state.failedStitchports?.get(name);
const reaches = (name: string) =>
  until(async () => expect(await answers(hosts.get(name)!, 1, GATEWAY[0])).toBe(true));

/** What the node would notice of a change to its interfaces. */
function nics(): Promise<unknown[]> {
  const read = async ({ n }: { n: number }) => {
    const listing = await bed.lab.node.run('ip', '-json', '-details', 'link', 'show', `nic${n}`);
    const [{ address, mtu, promiscuity, flags }] = JSON.parse(listing);
    const offloads = await bed.lab.node.run('ethtool', '-k', `nic${n}`);
    return { address, mtu, promiscuity, arp: !flags.includes('NOARP'), offloads };
  };
  return Promise.all(KINDS.map(read));
}

beforeAll(async () => {
  const lab = await Lab.create();
  bed = new Testbed(lab);
  const networks = KINDS.map(({ name, config }) => [`default/${name}`, config]);
  multus = new Multus(lab.node, Object.fromEntries(networks));
  campus = await Campus.start(lab);
  for (const { name, n } of KINDS) {
    await campus.trunk(lab.node, `nic${n}`, 300 + n);
    await lab.node.ip(`link set nic${n} up`);
    hosts.set(name, await campus.host(n, 300 + n));
  }
  nicsAtFirst = await nics();
  await bed.apply(
    principal('fabnet'),
    nsp('s', { stitchports: STITCHPORTS }),
    ...numbered('a', 1, 's'),
    ...KINDS.flatMap(({ name, n }) =>
      numbered(name, n, 's', { attach: { stitchport: { name, vlan: 300 + n } } }),
    ),
  );
});
afterAll(() => {
  bed.stop();
  return bed.lab.close();
});

describe('an interface from Multus', () => {
  test('is refused by name until Multus has made it', async () => {
    await bed.wiredBut('host-device-s', 'macvlan-s', 'passthru-s');
    expect(failureOf('macvlan')).toMatch(/there is no interface net2 .*Multus is installed/);
    expect(failureOf('host-device')).toContain('there is no interface net4');
  });

  test.each(KINDS)('carries bulk TCP both ways in both families: $name', async ({ name, n }) => {
    await call('ADD', `net${n}`);
    await reaches(name);
    const merged = await oversizedDuring([bed.pod('s').network, `net${n}`], async () => {
      for (const address of GATEWAY) {
        expect(await echoed(hosts.get(name)!, bed.pod('a').network, address)).toBe(BULK_BYTES);
      }
    });
    expect(merged).toBeGreaterThan(0);
  });

  test('carries bulk TCP to a host on another', async () => {
    const [from, to] = [hosts.get('macvlan')!, hosts.get('host-device')!];
    expect(await echoed(from, to, addressesOf(4)[1])).toBe(BULK_BYTES);
  });

  test("delivers a pair's first datagram with its checksum, and answers traceroute", async () => {
    await bed.apply(nsp('s', { stitchports: STITCHPORTS, flowSetup: 'FirstPacket' }));
    const host = hosts.get('macvlan')!;
    for (const address of GATEWAY) {
      // Only a datagram with a valid checksum draws the answer that its port is closed.
      const trace = (ttl: number) =>
        host.run('traceroute', '-n', '-q1', '-w20', `-f${ttl}`, `-m${ttl}`, address);
      expect(await trace(2)).toContain(` 2  ${address} `);
      expect(await trace(1)).toMatch(/^ 1 {2}[\da-f.:]+ /m);
    }
    await bed.apply(nsp('s', { stitchports: STITCHPORTS }));
  });

  test("gives the pod's own stack nothing, even untagged", async () => {
    const { node } = bed.lab;
    const { network, ip } = bed.pod('s');
    await node.ip(
      'link add sibling link nic2 up type macvlan mode bridge',
      'address add 192.0.2.1/32 dev sibling',
      `neighbour add ${ip} lladdr ${LINK.switchMac} dev sibling`,
    );
    await network.nft(`table inet watch {
      chain first { type filter hook prerouting priority -500; icmp type echo-request counter; }
    }`);
    await answers(node, 0.3, '-I', 'sibling', ip);
    expect(await answers(node, 20, ip)).toBe(true);
    expect(await network.counted('inet', 'watch')).toBe(1);
    await node.ip('link delete sibling');
  });

  test('is down while it is gone, and returns, at no cost to the other links', async () => {
    const { lost } = await pingDuring(hosts.get('passthru')!, GATEWAY[0], async () => {
      for (const { name, n } of KINDS.filter((one) => one.name !== 'passthru')) {
        await call('DEL', `net${n}`);
        await bed.wiredBut(`${name}-s`);
        await until(() => expect(failureOf(name)).toContain(`there is no interface net${n}`));
        // A runtime stops the pod first, which then undoes this itself.
        if (name === 'host-device') await bed.lab.node.ip(`link set nic${n} promisc off`);
        await call('ADD', `net${n}`);
        await bed.wiredBut();
        await reaches(name);
      }
    });
    expect(lost).toBe(0);
  });

  test('is refused while another macvlan on its parent has the MAC that it needs', async () => {
    await call('DEL', 'net2');
    await bed.lab.node.ip(`link add rival link nic2 address ${LINK.switchMac} up type macvlan`);
    await call('ADD', 'net2');
    await until(() => expect(failureOf('macvlan')).toContain('another interface on its parent'));
    await bed.wiredBut('macvlan-s');
    await bed.lab.node.ip('link delete rival');
    await bed.wiredBut();
    await reaches('macvlan');
  });

  test("delivers no packet that is above the tunnels' MTU", async () => {
    const host = hosts.get('macvlan')!;
    const ofSize = (bytes: number) => ['-Mdo', `-s${bytes - 28}`, GATEWAY[0]];
    await campus.network.ip('link set up302 mtu 1500');
    await host.ip('link set eth0 mtu 1500');
    await bed.pod('a').network.nft(`table inet watch {
      chain input { type filter hook input priority 0; icmp type echo-request counter; }
    }`);
    await answers(host, 0.3, ...ofSize(1450));
    expect(await answers(host, 20, ...ofSize(1400))).toBe(true);
    expect(await bed.pod('a').network.counted('inet', 'watch')).toBe(1);
  });

  test('has its MTU reported, and is refused while that is too small for IPv6', async () => {
    await bed.pod('s').network.ip('link set net2 mtu 1200');
    await until(() => expect(failureOf('macvlan')).toContain('the MTU of net2 is 1200'));
    await bed.wiredBut('macvlan-s');
    await bed.pod('s').network.ip('link set net2 mtu 1300');
    await until(() => expect(bed.session('s').state.stitchports?.get('macvlan')?.mtu).toBe(1300));
    await bed.wiredBut();
  });

  test('works again after the container is killed', async () => {
    await bed.pod('s').kill();
    await bed.pod('s').start();
    for (const { name } of KINDS) await reaches(name);
  });

  test("leaves the node's interfaces as they were", async () => {
    await bed.pod('s').signal('TERM');
    expect(await bed.pod('s').exitStatus()).toBe(0);
    await call('DEL');
    expect(await nics()).toEqual(nicsAtFirst);
  });
});

test("the node's interfaces that cannot work are refused by name, beside one that can", async () => {
  const pod = await bed.lab.startSwitch('host', { [SWITCH_VARIABLES.hostNetwork]: 'true' });
  await pod.network.ip(
    'link add spare up type veth peer name far',
    'link set far up',
    'link add child link spare type macvlan mode bridge',
    'link add listed link spare type macvlan mode source',
    'tuntap add tun0 mode tun',
  );
  const session = bed.lab.switchSession(pod);
  const names = ['child', 'listed', 'tun0', 'spare'];
  const stitchports = names.map((name) => ({ name, interface: name }));
  await expect(session.setTunnels([], stitchports)).rejects.toThrow('failed');
  await until(() => expect([...session.state.stitchports!.keys()]).toEqual(['spare']));
  expect(Object.fromEntries(session.state.failedStitchports!)).toEqual({
    child: expect.stringContaining('child is a macvlan of the node'),
    listed: expect.stringContaining('listed is a macvlan in source mode'),
    tun0: expect.stringContaining('tun0 is not an Ethernet interface'),
  });

  // The node keeps its untagged frames, and gets the interface back as it was.
  const neighbour = await bed.lab.isolated();
  await pod.network.ip(
    `link set far netns ${neighbour.pid}`,
    'address add fe80::5/64 dev spare nodad',
  );
  await neighbour.ip('link set far up', 'address add fe80::6/64 dev far nodad');
  await until(async () => expect(await answers(neighbour, 1, 'fe80::5%far')).toBe(true));
  expect(await pod.network.run('ip', 'link', 'show', 'spare')).toContain('PROMISC');
  await session.setTunnels([], []);
  await until(async () => {
    expect(await pod.network.run('ip', 'link')).not.toMatch(/spare.*PROMISC|ex\d/);
  });
});
