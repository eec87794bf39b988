/** What each of OVS's datapaths needs from the node, and the devices that it leaves there. */
import { spawnSync } from 'node:child_process';
import { closeSync, existsSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf } from '../channel.js';
import { BRIDGE, type Datapath } from '../control.js';
import { ipBatch, ipListSync, run } from './tools.js';

const KERNEL_DEVICE = 'ovs-system';
const USERSPACE_DEVICES = ['ovs-netdev', BRIDGE];
const TUN = '/dev/net/tun';
/** The alias of the devices that a switch made. A node may have others by the same names. */
const OWN_ALIAS = 'exoplex';

/** Why a datapath cannot be used, and what an administrator can do about it. */
export interface Obstacle {
  readonly cause: string;
  readonly cure: string;
}

const NO_MODULE: Obstacle = {
  cause: 'the node has no openvswitch module',
  cure: 'load the module on the node with "modprobe openvswitch"',
};
const NODE_HAS_OVS: Obstacle = {
  cause: 'the node runs an Open vSwitch of its own',
  cure: "take the switch off the host's network",
};
const TUN_CURE = `use a container runtime that allows ${TUN}, such as runc 1.2.4 or later`;

/** Makes the datapath's devices, unless an earlier switch left them, and removes the other's. */
export function prepareDatapath(
  datapath: Datapath,
  hostNetwork: boolean,
): Promise<Obstacle | undefined> {
  removeDatapath(datapath === 'Kernel' ? 'Userspace' : 'Kernel');
  return datapath === 'Kernel' ? prepareKernel(hostNetwork) : prepareUserspace();
}

/** Removes only what a switch made. It blocks, so that it can run as the process exits. */
export function removeDatapath(datapath: Datapath): void {
  const aliases = deviceAliases();
  if (datapath === 'Userspace') {
    const own = USERSPACE_DEVICES.filter((name) => aliases.get(name) === OWN_ALIAS);
    for (const name of own) spawnSync('ip', ['link', 'delete', name]);
  } else if (aliases.get(KERNEL_DEVICE) === OWN_ALIAS) {
    spawnSync('ovs-dpctl', ['del-dp', KERNEL_DEVICE]);
  }
}

/**
 * The kernel goes on forwarding by the flows that it has cached, whatever becomes of the daemon.
 * This blocks, so that it can run as the process exits.
 */
export function dropCachedFlows(datapath: Datapath): void {
  if (datapath === 'Kernel') spawnSync('ovs-dpctl', ['del-flows', `system@${KERNEL_DEVICE}`]);
}

/** Asking for a datapath also makes the kernel load the module, if the node has it on disk. */
async function prepareKernel(hostNetwork: boolean): Promise<Obstacle | undefined> {
  const listing = await run('ovs-dpctl', ['dump-dps']).catch(() => '');
  const held: string[] = listing.match(/(?<=^system@).+/gm) ?? [];
  // ovs-vswitchd deletes every datapath and port in its network namespace that it does not know.
  if (hostNetwork && held.length > 0) {
    const aliases = deviceAliases();
    if (held.some((name) => aliases.get(name) !== OWN_ALIAS)) return NODE_HAS_OVS;
  }
  try {
    if (!held.includes(KERNEL_DEVICE)) await run('ovs-dpctl', ['add-dp', KERNEL_DEVICE]);
  } catch (error) {
    if (messageOf(error).includes("family 'ovs_datapath' does not exist")) return NO_MODULE;
    const [, why = 'no reason given'] = /\(([^()]+)\)$/.exec(messageOf(error)) ?? [];
    const cure = 'let the pod keep the NET_ADMIN capability';
    return { cause: `the kernel refuses to make a datapath (${why})`, cure };
  }
  await ipBatch([`link set ${KERNEL_DEVICE} alias ${OWN_ALIAS}`]);
  return undefined;
}

async function prepareUserspace(): Promise<Obstacle | undefined> {
  const obstacle = await tunObstacle();
  if (obstacle) return obstacle;
  const aliases = deviceAliases();
  const commands = USERSPACE_DEVICES.filter((name) => !aliases.has(name)).flatMap((name) => [
    `tuntap add ${name} mode tap`,
    `link set ${name} alias ${OWN_ALIAS}`,
  ]);
  await ipBatch(commands);
  return undefined;
}

/** Some runtimes let a pod make the device file, and then refuse to open it. */
async function tunObstacle(): Promise<Obstacle | undefined> {
  try {
    if (!existsSync(TUN)) {
      mkdirSync(dirname(TUN), { recursive: true });
      await run('mknod', [TUN, 'c', '10', '200']);
    }
  } catch (error) {
    const cause = `the pod cannot make ${TUN} (${messageOf(error).split(': ').at(-1)})`;
    return { cause, cure: 'let the pod keep the MKNOD capability' };
  }
  try {
    closeSync(openSync(TUN, 'r+'));
    return undefined;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EPERM' || code === 'EACCES') {
      return { cause: `the container runtime denies ${TUN}`, cure: TUN_CURE };
    }
    const cure = 'load the tun module on the node with "modprobe tun"';
    return { cause: `${TUN} cannot be opened (${code})`, cure };
  }
}

function deviceAliases(): Map<string, string | undefined> {
  const links = ipListSync<{ ifname: string; ifalias?: string }>('link', 'show');
  return new Map(links.map(({ ifname, ifalias }) => [ifname, ifalias]));
}
