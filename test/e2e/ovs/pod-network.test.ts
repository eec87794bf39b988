import { afterEach, describe, expect, test } from '@jest/globals';
import { PORTS } from '../../../src/switch/control.js';
import { until } from '../../switch/until.js';
import { Lab, POD_MTU } from './lab/lab.js';
import type { Namespace } from './lab/namespace.js';
import type { Pod } from './lab/pod.js';
import { answers } from './lab/traffic.js';

let lab: Lab;

afterEach(() => lab.close());

const sysctl = (pod: Pod, setting: string) =>
  pod.network.run('sh', '-c', `echo ${setting.replace(/(.*)=(.*)/, '$2 >/proc/sys/net/$1')}`);

/** Starts its container again, so that it finds what `change` has done to the pod. */
async function startWith(pod: Pod, change: () => Promise<unknown>): Promise<void> {
  await pod.kill();
  await change();
  await pod.start();
}

async function held({ network }: Pod): Promise<string[]> {
  const listing = await network.run('ip', '-brief', 'address', 'show', 'exo0');
  return listing.trim().split(/\s+/).slice(2);
}

/** As the kubelet's readiness probe does. */
async function accepts(from: Namespace, source: string, pod: Pod): Promise<boolean> {
  const options = JSON.stringify({ host: pod.ip, port: PORTS.gateway, localAddress: source });
  const probe = `require('net').connect(${options}, () => process.exit(0)); setTimeout(process.exit, 5000, 1)`;
  return (await from.attempt(process.execPath, '-e', probe)).status === 0;
}

describe.each([
  { family: 4, node: '10.99.0.254', flags: '/24', overhead: 50 },
  { family: 6, node: 'fd99::254', flags: '/64 nodad preferred_lft 0', overhead: 70 },
] as const)('over IPv$family', ({ family, node, flags, overhead }) => {
  test("a gateway that holds its node's address still answers the kubelet, and takes nobody's packets", async () => {
    lab = await Lab.create(family);
    await lab.node.ip(`address add ${node}${flags} dev cni0`);
    const alice = await lab.startGateway('alice');
    await sysctl(alice, 'ipv4/conf/all/rp_filter=2');
    const bystander = await lab.plugIn('bystander');
    const session = lab.gatewaySession(alice);
    await session.configure({ tunnels: [], addresses: [node, bystander.ip] });
    expect((await held(alice)).map((one) => one.split('/')[0]).sort()).toEqual(
      [node, bystander.ip].sort(),
    );
    expect(await accepts(lab.node, node, alice)).toBe(true);
    expect(await answers(lab.node, 5, bystander.ip)).toBe(true);

    // With the bystander gone, any answer to ARP would be the gateway's.
    await bystander.network.ip('link set eth0 down');
    await lab.node.ip('neighbour flush dev cni0');
    expect(await answers(lab.node, 1, bystander.ip)).toBe(false);
    expect(await lab.node.run('ip', 'neighbour', 'show', bystander.ip)).not.toContain('lladdr');
  });

  test('an MTU on the route counts, as one on the device does', async () => {
    lab = await Lab.create(family);
    const alice = await lab.startGateway('alice');
    const route = family === 4 ? 'default via 10.99.0.1 dev eth0 onlink' : '::/0 via fd99::1';
    expect((await alice.network.device('exo0')).mtu).toBe(POD_MTU - overhead);
    await startWith(alice, () => alice.network.ip(`route change ${route} mtu 1400`));
    expect((await alice.network.device('exo0')).mtu).toBe(1400 - overhead);
  });
});

test.each(['startGateway', 'startWorkload'] as const)(
  'with IPv6 disabled, %s gives a pod that holds its IPv4 addresses and names the others',
  async (start) => {
    lab = await Lab.create();
    const [alice, west] = await Promise.all([lab[start]('alice'), lab.startSwitch('west')]);
    await sysctl(alice, 'ipv6/conf/all/disable_ipv6=1');
    const tunnel = (far: Pod) => ({ link: 'lab/link', remote: far.ip, vni: 1, probe: true });
    const [toAlice, toWest] = [lab.gatewaySession(alice), lab.switchSession(west)];
    await toWest.setTunnels([tunnel(alice)]);
    await toAlice.configure({
      tunnels: [tunnel(west)],
      addresses: ['2001:db8:a::1', '192.168.10.1'],
      prefixes: ['2001:db8:b::/48', '192.168.30.0/24'],
      uplinks: [{ source: '::/0', destination: '::/0', link: 'lab/link' }],
    });
    expect(await held(alice)).toEqual(['192.168.10.1/32']);
    await until(() => {
      expect(toAlice.state.warning).toMatch(/^leaves out 2001:db8:a::1 .*disable_ipv6/);
      expect(toWest.state.tunnels.get('lab/link')).not.toHaveProperty('silent');
    });
  },
);

test("a workload leaves out its next hop's address, and says so", async () => {
  lab = await Lab.create();
  const web = await lab.startWorkload('web');
  await web.network.ip('route change default via 10.99.0.254');
  const session = lab.gatewaySession(web);
  await session.configure({ tunnels: [], addresses: ['10.99.0.254', '192.168.10.1'] });
  expect(await held(web)).toEqual(['192.168.10.1/32']);
  await until(() => expect(session.state.warning).toContain('leaves out 10.99.0.254'));
});
