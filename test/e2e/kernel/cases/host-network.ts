/** A switch on its node's network, which outlives it and may have an Open vSwitch of its own. */
import assert from 'node:assert/strict';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { SWITCH_VARIABLES } from '../../../../src/switch/control.js';
import { A, B, customer, nsp, principal } from '../../../network/objects.js';
import { until } from '../../../switch/until.js';
import { run } from '../../command.js';
import { Lab } from '../../ovs/lab/lab.js';
import type { Namespace } from '../../ovs/lab/namespace.js';
import type { Pod } from '../../ovs/lab/pod.js';
import { Testbed } from '../../ovs/lab/testbed.js';
import { answers } from '../../ovs/lab/traffic.js';
import type { CaseGroup } from '../machine/protocol.js';
import { choiceOf } from './start.js';
import { assertBulkTcp } from './traffic.js';

const ON_HOST = { [SWITCH_VARIABLES.hostNetwork]: 'true' };
const OWN_OVS = `set -e
  export OVS_RUNDIR="$0"
  ovsdb-tool create "$0/conf.db"
  ovsdb-server "$0/conf.db" --remote="punix:$0/db.sock" -vsyslog:off -vconsole:off --detach
  ovs-vswitchd "unix:$0/db.sock" -vsyslog:off -vconsole:off`;

let bed: Testbed;
let pod: Pod;

async function devicesOf(network: Namespace): Promise<string[]> {
  return (await network.run('ip', '-brief', 'link')).match(/^[\w-]+/gm)!.sort();
}

async function assertForwards(datapath: string): Promise<void> {
  const [a, b] = [bed.pod('a').network, bed.pod('b').network];
  await until(async () => {
    assert.equal(bed.session('s').state.datapath, datapath);
    assert(await answers(a, 1, B), 'b does not answer');
  });
  await assertBulkTcp(b, a, A);
}

async function stop(one: Pod): Promise<void> {
  await one.signal('TERM');
  assert.equal(await one.exitStatus(), 0);
}

/** Gives the node a kernel bridge that is also called br0, and returns a host behind it. */
async function startOwnOvs(node: Namespace): Promise<Namespace> {
  const directory = join(bed.lab.directory, 'own-ovs');
  await mkdir(directory);
  node.spawn('unshare', '-pf', '--kill-child', '--mount-proc', 'sh', '-c', OWN_OVS, directory);
  const vsctl = (...args: string[]): Promise<string> =>
    run(['ovs-vsctl', '--timeout=60', ...args], { env: { OVS_RUNDIR: directory } });
  await until(() => vsctl('--no-wait', 'init'));
  const guest = await bed.lab.isolated();
  await node.ip(`link add guest up type veth peer name eth0 netns ${guest.pid}`);
  await vsctl('add-br', 'br0', '--', 'add-port', 'br0', 'guest');
  await node.ip('address add 192.0.2.1/24 dev br0', 'link set br0 up');
  await guest.ip('address add 192.0.2.2/24 dev eth0', 'link set eth0 up');
  return guest;
}

export const CASES: CaseGroup = {
  module: import.meta.url,
  title: "a switch on its node's network",
  async setUp() {
    bed = new Testbed(await Lab.create());
    await bed.apply(
      principal('fabnet'),
      nsp('s'),
      ...customer('a', '10.1.0.0/16', 's'),
      ...customer('b', '10.2.0.0/16', 's'),
    );
    pod = bed.pod('s');
    await pod.replace(ON_HOST);
  },
  tearDown: () => (bed.stop(), bed.lab.close()),
  logs: () => bed.lab.logs(),
  cases: {
    async 'forwards on the kernel datapath, and again after its container restarts'() {
      await assertForwards('Kernel');
      await pod.kill();
      await pod.start();
      await assertForwards('Kernel');
    },

    async 'takes over from a pod that was killed, whichever datapath either has'() {
      for (const datapath of ['Auto', 'Userspace', 'Auto']) {
        await pod.replace({ ...ON_HOST, [SWITCH_VARIABLES.datapath]: datapath });
        await assertForwards(datapath === 'Auto' ? 'Kernel' : datapath);
        const devices = (await devicesOf(pod.network)).filter((name) => name.startsWith('ovs-'));
        assert.deepEqual(devices, [datapath === 'Auto' ? 'ovs-system' : 'ovs-netdev']);
      }
    },

    async 'leaves nothing behind'() {
      await stop(pod);
      assert.deepEqual(await devicesOf(pod.network), ['eth0', 'lo']);
      assert.equal(await pod.network.run('nft', 'list', 'tables'), '');
      assert.equal(await pod.network.run('ovs-dpctl', 'dump-dps'), '');
    },

    async "takes userspace beside the node's own Open vSwitch, and does that one no harm"() {
      const beside = await bed.lab.placeSwitch('beside', ON_HOST);
      const guest = await startOwnOvs(beside.network);
      const own = (): Promise<string> => beside.network.run('ovs-dpctl', 'show');
      const ports = async (): Promise<unknown> => (await own()).match(/port \d+: .*/g);
      const before = { devices: await devicesOf(beside.network), ports: await ports() };

      await beside.start();
      assert.deepEqual(await choiceOf(bed.lab, beside), [
        'Userspace',
        'the kernel datapath is unavailable, since the node runs an Open vSwitch of its own',
      ]);
      assert(await answers(guest, 20, '192.0.2.1'), "the node's bridge has stopped");
      await stop(beside);
      await assert.rejects(
        beside.replace({ [SWITCH_VARIABLES.datapath]: 'Kernel' }),
        /fatal: .*Open vSwitch of its own: take the switch off the host's network, or set/,
      );
      assert.deepEqual({ devices: await devicesOf(beside.network), ports: await ports() }, before);
      assert(await answers(guest, 20, '192.0.2.1'), "the node's bridge has stopped");
    },
  },
};
