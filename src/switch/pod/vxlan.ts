import { messageOf } from '../channel.js';
import { PORTS, type Tunnel } from '../control.js';
import { canonicalAddress, checkTunnel, familyOf } from '../tunnel.js';
import { log } from './environment.js';
import { undoMasquerade } from './masquerade.js';
import { ipBatch, ipList, run } from './tools.js';
import type { Underlay } from './underlay.js';

export interface Device extends Tunnel {
  readonly device: string;
}

/** What differs between a switch's tunnels and a gateway's. Both run while a new device is down. */
export interface DeviceRole {
  /** The devices' UDP port, if `guard` translates between it and the usual one. */
  readonly port?: number;
  /** Sets the firewall for exactly these devices. */
  guard(devices: readonly Device[]): Promise<void>;
  prepare(device: string): Promise<void>;
}

interface LinkListing {
  readonly ifname: string;
  readonly ifalias?: string;
  readonly flags: readonly string[];
  readonly linkinfo: {
    readonly info_data: { id: number; port?: number; remote?: string; remote6?: string };
  };
}

const MAX_ALIAS = 255;

/** The kernel's tunnels. It is the only record, so a restarted container finds what it left. */
export async function listDevices(): Promise<(Device & { up: boolean; port?: number })[]> {
  const links = await ipList<Partial<LinkListing>>('link', 'show', 'type', 'vxlan');
  return links.flatMap(({ ifname, ifalias, flags, linkinfo }) => {
    const remote = linkinfo?.info_data.remote ?? linkinfo?.info_data.remote6;
    if (!ifname || !linkinfo || !remote || !isOurs(ifname)) return [];
    const up = flags?.includes('UP') ?? false;
    const { id: vni, port } = linkinfo.info_data;
    return [{ device: ifname, link: ifalias ?? '', remote, vni, up, port }];
  });
}

/**
 * Makes the kernel's tunnels the wanted ones, and leaves alone those that are right. A device comes
 * up last of all, so one that is up is complete. Returns why, for each that could not be made.
 */
export async function syncDevices(
  wanted: readonly Device[],
  underlay: Underlay,
  role: DeviceRole,
): Promise<Map<string, string>> {
  const failures = new Map<string, string>();
  const attempt = async (
    devices: Device[],
    step: (device: Device) => unknown,
  ): Promise<Device[]> => {
    for (const device of devices) {
      try {
        await step(device);
      } catch (error) {
        failures.set(device.device, messageOf(error));
      }
    }
    return devices.filter(({ device }) => !failures.has(device));
  };

  const valid = await attempt([...wanted], (device) => check(device, underlay));
  const { port = PORTS.vxlan } = role;
  const kept = await removeAllBut(valid, port);
  const missing = valid.filter((device) => !kept.includes(device));
  const created = await attempt(missing, (device) => create(device, underlay, port));
  await role.guard([...kept, ...created]);
  await undoMasquerade([...kept, ...created]);
  await attempt(created, async ({ device, link, remote, vni }) => {
    await role.prepare(device);
    await ipBatch([`link set ${device} addrgenmode none`]).catch(ignoreWithoutIpv6);
    await ipBatch([`link set ${device} up`]);
    log(`${device} is up for ${link}, to ${remote} with VNI ${vni}`);
  });
  return failures;
}

/** A device has no IPv6 settings if the kernel lacks IPv6, or its MTU is too small for it. */
export function ignoreWithoutIpv6(error: unknown): void {
  if (!messageOf(error).includes('not supported')) throw error;
}

export function isOurs(device: string): boolean {
  return /^ex\d{1,8}$/.test(device);
}

function check(tunnel: Device, underlay: Underlay): void {
  checkTunnel(tunnel);
  if (!isOurs(tunnel.device)) throw new Error(`${tunnel.device} is not a name for a tunnel`);
  if (familyOf(tunnel.remote) !== familyOf(underlay.address)) {
    throw new Error(`${tunnel.remote} cannot be reached from ${underlay.address}`);
  }
}

/** Returns the wanted devices that were there already. */
async function removeAllBut(wanted: readonly Device[], port: number): Promise<Device[]> {
  const identity = ({ device, link, remote, vni }: Device): string =>
    `${device} ${link.slice(0, MAX_ALIAS)} ${canonicalAddress(remote)} ${vni}`;
  const byIdentity = new Map(wanted.map((device) => [identity(device), device]));
  const kept = [];
  for (const held of await listDevices()) {
    const match = held.up && held.port === port && byIdentity.get(identity(held));
    if (match) {
      kept.push(match);
    } else {
      await run('ip', ['link', 'delete', held.device]);
      log(`${held.device} is removed`);
    }
  }
  return kept;
}

function create(tunnel: Device, underlay: Underlay, port: number): Promise<void> {
  const { device, link, remote, vni } = tunnel;
  const ends = `local ${underlay.address} remote ${remote} dstport ${port}`;
  return ipBatch([
    `link add ${device} mtu ${underlay.tunnelMtu} type vxlan id ${vni} ${ends} nolearning`,
    `link set ${device} alias ${link.slice(0, MAX_ALIAS)}`,
  ]);
}
