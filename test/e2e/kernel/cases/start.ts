/** Which datapath a switch takes on a node that has the module. */
import assert from 'node:assert/strict';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Lab } from '../../ovs/lab/lab.js';
import type { Pod } from '../../ovs/lab/pod.js';
import type { CaseGroup } from '../machine/protocol.js';

/** No real kernel refuses a bridge on demand, but ovs-vswitchd can be forbidden to make one there. */
const WITHOUT_KERNEL = '#!/bin/sh\nexec /usr/sbin/ovs-vswitchd "$@" --disable-system\n';
const NO_BRIDGE = /^the kernel datapath is unavailable, since the bridge did not come up \(.*br0/;

let lab: Lab;

/** What the switch tells an operator, once it has given a tunnel a port. */
export async function choiceOf(from: Lab, pod: Pod): Promise<[string?, string?]> {
  const session = from.switchSession(pod);
  await session.setTunnels([{ link: 'lab/a', remote: '10.99.0.99', vni: 1 }]);
  const { datapath, datapathReason } = session.state;
  session.close();
  return [datapath, datapathReason];
}

async function restart(pod: Pod): Promise<[string?, string?]> {
  await pod.kill();
  await pod.start();
  return choiceOf(lab, pod);
}

export const CASES: CaseGroup = {
  module: import.meta.url,
  title: 'Auto',
  setUp: async () => void (lab = await Lab.create()),
  tearDown: () => lab.close(),
  logs: () => lab.logs(),
  cases: {
    async 'needs no tun device, falls back when the bridge does not come up, and keeps what works'() {
      const programs = join(lab.directory, 'programs');
      await mkdir(programs);
      const pod = await lab.placeSwitch('s', { PATH: `${programs}:${process.env.PATH}` });
      pod.isTunDenied = true;
      await pod.start();
      assert.equal((await choiceOf(lab, pod))[0], 'Kernel');

      await writeFile(join(programs, 'ovs-vswitchd'), WITHOUT_KERNEL, { mode: 0o755 });
      await assert.rejects(restart(pod), /fatal: .*did not come up.* denies \/dev\/net\/tun: /);

      pod.isTunDenied = false;
      const fallback = await restart(pod);
      assert.equal(fallback[0], 'Userspace');
      assert.match(fallback[1]!, NO_BRIDGE);
      assert.doesNotMatch(await pod.network.run('ip', 'link'), /ovs-system/);

      await rm(join(programs, 'ovs-vswitchd'));
      assert.deepEqual(await restart(pod), fallback);

      pod.isTunDenied = true;
      assert.deepEqual(await restart(pod), [
        'Kernel',
        'the userspace datapath is unavailable, since the container runtime denies /dev/net/tun',
      ]);
    },
  },
};
