import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PORTS, SWITCH_VARIABLES } from '../../../src/switch/control.js';
import { until } from '../../switch/until.js';
import { Lab } from './lab/lab.js';
import type { Pod } from './lab/pod.js';

let lab: Lab;

beforeAll(async () => {
  lab = await Lab.create();
});
afterAll(() => lab.close());

/** What the switch reports, or what it said as it ended. */
async function outcomeOf(asked: string): Promise<string | undefined> {
  try {
    const pod = await lab.startSwitch(asked, { [SWITCH_VARIABLES.datapath]: asked });
    const session = lab.switchSession(pod);
    await session.replaceFlows([]);
    return session.state.datapath;
  } catch (error) {
    return /fatal: (.*)/.exec(String(error))?.[1];
  }
}

test("Auto takes the kernel's datapath where there is one, and Kernel insists on it", async () => {
  const outcomes = [await outcomeOf('Auto'), await outcomeOf('Kernel')];
  expect(outcomes).toEqual(
    existsSync('/sys/module/openvswitch')
      ? ['Kernel', 'Kernel']
      : ['Userspace', expect.stringContaining('the node has no openvswitch module')],
  );
});

test('a datapath that does not exist is named', async () => {
  expect(await outcomeOf('Fast')).toContain('must be Auto, Kernel or Userspace, not Fast');
});

/** The cause with which a container that cannot start ends. */
function causeOf(pod: Pod): Promise<string | undefined> {
  return pod.start().then(
    () => 'it started',
    (error: unknown) => /.*fatal: (.*)/s.exec(String(error))?.[1]?.trim(),
  );
}

test('a switch that is denied /dev/net/tun ends with the cause and the cure', async () => {
  const pod = await lab.placeSwitch('denied', { [SWITCH_VARIABLES.datapath]: 'Userspace' });
  pod.isTunDenied = true;
  expect(await causeOf(pod)).toMatch(
    /runtime denies \/dev\/net\/tun: use a container runtime that allows .*, or set .* to Auto$/,
  );
  pod.isTunDenied = false;
  await pod.start();
});

test("a switch whose bridge does not come up ends with OVS's own error", async () => {
  const pod = await lab.placeSwitch('blocked', { [SWITCH_VARIABLES.datapath]: 'Userspace' });
  await pod.network.ip('link add ovs-netdev type bridge');
  expect(await causeOf(pod)).toMatch(/the bridge did not come up \(failed to create bridge br0: /);
});

test.each([PORTS.ovsdb, PORTS.openflow])('a switch ends if port %d is taken', async (port) => {
  const pod = await lab.placeSwitch(`taken${port}`);
  pod.network.spawn('iperf3', '--server', `--port=${port}`);
  await until(async () => expect(await pod.network.run('ss', '-ltn')).toContain(`:${port}`));
  expect(await causeOf(pod)).toContain(`another program listens on TCP port ${port}`);
});

test('a switch ends if it cannot use its TLS files', async () => {
  const pod = await lab.placeSwitch('keyless');
  await writeFile(join(pod.place.directory, 'tls.key'), 'no key');
  expect(await causeOf(pod)).toMatch(/^the pod's TLS files cannot be used \(.+\): delete/);
});

test("a switch on its node's network leaves the node's own br0 alone", async () => {
  const pod = await lab.placeSwitch('host', { [SWITCH_VARIABLES.hostNetwork]: 'true' });
  await pod.network.ip('link add br0 type bridge', 'address add 192.0.2.1/24 dev br0');
  const devices = (): Promise<string> => pod.network.run('ip', '-4', '-oneline', 'address');
  const before = await devices();
  await pod.start();
  await lab.switchSession(pod).setTunnels([{ link: 'lab/a', remote: '10.99.0.99', vni: 1 }]);
  await pod.signal('TERM');
  expect(await pod.exitStatus()).toBe(0);
  expect(await devices()).toBe(before);
});

test('an attach container says what it is waiting for', async () => {
  expect((await lab.startWorkload('waiting')).log).toContain('check that a PeeringLink selects');
});
