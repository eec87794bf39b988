/**
 * A kernel switch, k, and all that it can face. Gateways a and c and the VLAN host v are on k, which
 * asks about first packets. Gateway b is on the userspace switch u, and does not allow c.
 */
import assert from 'node:assert/strict';
import { LINK, METER_RATE } from '../../../../src/dataplane/flow.js';
import {
  A,
  allow,
  ANYONE,
  B,
  customer,
  declare,
  link,
  nsp,
  principal,
} from '../../../network/objects.js';
import { until } from '../../../switch/until.js';
import { Lab } from '../../ovs/lab/lab.js';
import type { Namespace } from '../../ovs/lab/namespace.js';
import { Testbed } from '../../ovs/lab/testbed.js';
import { answers, dualStack } from '../../ovs/lab/traffic.js';
import type { CaseGroup } from '../machine/protocol.js';
import { assertSideDoorsShut } from './side-doors.js';
import { assertBulkTcp, assertFullSize, revalidated, whilePinging } from './traffic.js';

const ADDRESSES = {
  a: [A, '2001:db8:1::1'],
  b: [B, '2001:db8:2::1'],
  v: ['10.4.0.1', '2001:db8:4::1'],
} as const;
const VLAN = 300;
const FLOOD = 1000;

let bed: Testbed;
let host: Namespace;

const networkOf = (name: string): Namespace => (name === 'v' ? host : bed.pod(name).network);

async function setUp(): Promise<void> {
  bed = new Testbed(await Lab.create());
  const asks = { flowSetup: 'FirstPacket' };
  await bed.apply(
    principal('fabnet'),
    nsp('k', asks),
    nsp('u', { switches: [{ name: 'main', datapath: 'Userspace' }] }),
    link('k', 'u'),
    ...customer('a', '10.1.0.0/16', 'k'),
    ...customer('b', '10.2.0.0/16', 'u'),
    ...customer('c', '10.3.0.0/16', 'k'),
    ...dualStack('a', '2001:db8:1::/48'),
    ...dualStack('b', '2001:db8:2::/48'),
    allow('b', { principals: ['a', 'v'] }),
    principal('v'),
  );
  host = await bed.lab.isolated();
  await host.ip(
    `link add trunk up type veth peer name net1 netns ${bed.pod('k').network.pid}`,
    ...vlanCommands('eth0', VLAN),
    ...ADDRESSES.v.map((one) => `address add ${one} dev eth0${one.includes(':') ? ' nodad' : ''}`),
    `route add default via ${LINK.nextHop4} dev eth0 onlink`,
    `route add ::/0 via ${LINK.nextHop6} dev eth0`,
  );
  const grants = [{ vlans: [VLAN], to: { anyone: true } }];
  const attach = { stitchport: { name: 'campus', vlan: VLAN } };
  await bed.apply(
    nsp('k', { ...asks, stitchports: [{ name: 'campus', interface: 'net1', grants }] }),
    ...customer('v', '10.4.0.0/16', 'k'),
    ...dualStack('v', '2001:db8:4::/48'),
    declare('PeeringLink', 'v-k', { from: 'v', to: 'k', attach }),
  );
  await bed.wiredBut();
  const datapaths = ['k', 'u'].map((name) => bed.session(name).state.datapath);
  assert.deepEqual(datapaths, ['Kernel', 'Userspace']);
}

function vlanCommands(device: string, id: number): string[] {
  const settings = `address ${LINK.customerMac} mtu 1400 up`;
  return [`link add ${device} link trunk ${settings} type vlan id ${id}`];
}

async function pairFlows(): Promise<number> {
  const { flows } = await bed.session('k').readFlows();
  return flows.filter(({ idleTimeout }) => idleTimeout).length;
}

/** The counts of k's busiest meter, which the kernel keeps. */
async function metered(): Promise<{ seen: number; dropped: number }> {
  const stats = await bed.pod('k').exec(['ovs-ofctl', '-OOpenFlow13', 'meter-stats', 'br0']);
  const meters = stats.matchAll(/packet_in_count:(\d+).*\n0: packet_count:(\d+)/g);
  const all = Array.from(meters, ([, seen, dropped]) => ({ seen: +seen!, dropped: +dropped! }));
  return all.sort((x, y) => y.seen - x.seen)[0]!;
}

async function assertBothWays(one: 'a' | 'v', other: 'a' | 'b'): Promise<void> {
  for (const family of [0, 1]) {
    const [near, far] = [ADDRESSES[one][family]!, ADDRESSES[other][family]!];
    await assertFullSize(networkOf(one), far, bed.session('k').state.mtu!);
    await assertBulkTcp(networkOf(one), networkOf(other), far);
    await assertBulkTcp(networkOf(other), networkOf(one), near);
  }
}

export const CASES: CaseGroup = {
  module: import.meta.url,
  title: 'a kernel switch',
  setUp,
  tearDown: () => (bed.stop(), bed.lab.close()),
  logs: () => bed.lab.logs(),
  cases: {
    async 'with FirstPacket, delivers the very first packet of each family, and its answer'() {
      for (const address of ADDRESSES.b) {
        await bed.apply(allow('a', { principals: ['fabnet'] }));
        await bed.apply(allow('a', ANYONE));
        assert.equal(await pairFlows(), 0);
        await revalidated(bed.pod('k'));
        assert(await answers(networkOf('a'), 20, '-s1300', address), `${address} is silent`);
        assert.equal(await pairFlows(), 2);
      }
    },

    async "holds a flood of first packets to its meter's rate, and starves nobody else"() {
      const started = performance.now();
      const flood = `for ((i = 0; i < ${FLOOD}; i++)); do echo >/dev/udp/${B}/9; done`;
      const [, served] = await Promise.all([
        networkOf('c').run('bash', '-c', flood),
        answers(host, 20, B),
      ]);
      assert(served, "another customer's first packet was lost");
      await until(async () => assert((await metered()).dropped > 0, 'no meter drops anything'));
      const { seen, dropped } = await metered();
      const seconds = (performance.now() - started) / 1000;
      const allowance = METER_RATE.burst + METER_RATE.packetsPerSecond * (seconds + 1);
      assert(seen - dropped <= allowance, `${seen - dropped} of ${seen} passed in ${seconds} s`);
      assert(allowance < FLOOD, 'the flood was too slow to show anything');
    },

    'carries bulk TCP to and from a userspace switch, in both families': () =>
      assertBothWays('a', 'b'),

    async 'serves a host on a VLAN of a stitchport, with its offloads on, and no other VLAN'() {
      assert.match(await host.run('ethtool', '-k', 'eth0'), /^tx-checksumming: on/m);
      await assertBothWays('v', 'a');
      await assertBothWays('v', 'b');
      await networkOf('a').nft(`table inet watch {
        chain input { type filter hook input priority 0; icmp type echo-request counter; }
      }`);
      await host.ip(
        ...vlanCommands('other', VLAN + 1),
        `neighbour add ${LINK.nextHop4} lladdr ${LINK.switchMac} dev other`,
        `route add ${A} via ${LINK.nextHop4} dev other onlink`,
      );
      await answers(host, 0.5, A);
      assert((await host.device('other')).sent > 0, 'nothing was sent on the other VLAN');
      await host.ip('link delete other');
      assert(await answers(host, 20, A));
      assert.equal(await networkOf('a').counted('inet', 'watch'), 1);
    },

    async 'stops a revoked pair, though the kernel had cached its flow'() {
      assert(await answers(networkOf('a'), 20, B));
      await bed.apply(allow('b', { principals: ['v'] }));
      await revalidated(bed.pod('k'));
      const before = await bed.packetsAt('u');
      assert(!(await answers(networkOf('a'), 0.5, B)));
      assert.equal(await bed.packetsAt('u'), before);
      await bed.apply(allow('b', { principals: ['a', 'v'] }));
    },

    async 'falls silent to its gateways when ovs-vswitchd hangs with packets flowing'() {
      const silent = (name: string): unknown => bed.gatewayState(name).silent;
      await whilePinging(networkOf('a'), '10.3.0.1', async (answered) => {
        await bed.pod('k').signal('STOP', 'ovs-vswitchd');
        await answered();
        await until(() => {
          for (const name of ['a', 'c']) {
            assert.deepEqual(silent(name), [bed.vniOf(`default/${name}-k`)]);
          }
        });
        await bed.pod('k').signal('CONT', 'ovs-vswitchd');
        await bed.wiredBut();
      });
    },

    "lets no frame reach the pod's own stack, with its datapath or without": () =>
      assertSideDoorsShut(bed.pod('k'), [
        { network: networkOf('a'), device: 'exo0' },
        { network: host, device: 'eth0' },
        { network: host, device: 'trunk' },
      ]),
  },
};
