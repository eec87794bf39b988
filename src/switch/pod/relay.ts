/**
 * OVS is not given a stitchport's interface, but one end of a veth pair, and the firewall relays
 * frames between the other end and the interface. An interface delivers unfinished checksums and
 * oversized frames, which the userspace datapath cannot handle. The pair has no offloads, so the
 * kernel finishes and cuts them on the way, to the sender's own segment size. OVS's own
 * `userspace-tso-enable` would cut them to the outgoing port's MTU, which may be too large further on.
 */
import { LINK } from '../../dataplane/flow.js';
import { messageOf } from '../channel.js';
import { needsSwitchMac, type InterfaceListing } from './stitchport-check.js';
import { preparePort, type SwitchSetting } from './switch-ports.js';
import { ipBatch, nft, run } from './tools.js';
import { ignoreWithoutIpv6 } from './vxlan.js';

export interface Relay {
  /** The end that is a port of the bridge. Its alias names the interface. */
  readonly device: string;
  readonly interface: string;
}

/** The end that faces the interface. No stitchport's interface may have such a name. */
export function outerEnd(device: string): string {
  return `ovs-${device}`;
}

export function relayTable(device: string): string {
  return `netdev exoplex_${device}`;
}

/** The kernel is the only record, so a restarted container finds what it left. */
export function heldRelays(all: readonly InterfaceListing[]): Relay[] {
  const names = new Set(all.map(({ ifname }) => ifname));
  return all
    .filter(({ ifname }) => /^ex\d+$/.test(ifname) && names.has(outerEnd(ifname)))
    .map(({ ifname, ifalias }) => ({ device: ifname, interface: ifalias ?? '' }));
}

/** The `ip` commands that undo our change to the interface, which the outer end's alias records. */
export function restoration({ device }: Relay, all: readonly InterfaceListing[]): string[] {
  const changed = named(all, outerEnd(device))?.ifalias;
  return changed && named(all, changed) ? [`link set dev ${changed} promisc off`] : [];
}

export async function removeRelay(relay: Relay, all: readonly InterfaceListing[]): Promise<void> {
  await stopRelay(relay, all);
  await ipBatch([`link delete ${relay.device}`]);
}

/** The pair stays, and so the port keeps its number. */
export async function stopRelay(relay: Relay, all: readonly InterfaceListing[]): Promise<void> {
  const { device } = relay;
  if (!named(all, device)) return;
  await nft(`table ${relayTable(device)}\ndelete table ${relayTable(device)}`);
  await ipBatch([`link set ${device} down`, ...restoration(relay, all)]);
  await run('ip', ['link', 'set', outerEnd(device), 'alias', '']);
}

/** Changes only what is not yet right. The port comes up last, and has the interface's carrier. */
export async function startRelay(
  { device }: Relay,
  found: InterfaceListing,
  all: readonly InterfaceListing[],
  setting: SwitchSetting,
): Promise<void> {
  const { ifname, mtu, flags } = found;
  const outer = outerEnd(device);
  const port = named(all, device);
  if (!port) await createPair(device, ifname, setting);
  await nft(rules(device, ifname, setting)).catch((error: unknown) => {
    const need = 'which takes the kernel modules nft_fwd_netdev and nft_dup_netdev';
    throw new Error(`the frames of ${ifname} cannot be relayed, ${need}: ${messageOf(error)}`);
  });
  if (needsSwitchMac(found) || !flags.includes('UP')) await raise(found);
  const promiscuous = [`link set ${outer} alias ${ifname}`, `link set dev ${ifname} promisc on`];
  const [isCarrying, hasCarrier] = [named(all, outer)?.flags.includes('UP'), await carrier(found)];
  await ipBatch([
    ...(port?.mtu === mtu ? [] : [device, outer].map((end) => `link set ${end} mtu ${mtu}`)),
    ...(flags.includes('PROMISC') ? [] : promiscuous),
    ...(isCarrying === hasCarrier ? [] : [`link set ${outer} ${hasCarrier ? 'up' : 'down'}`]),
    ...(port?.flags.includes('UP') ? [] : [`link set ${device} up`]),
  ]);
}

/** The alias comes last, so a pair that was left half made is taken for a stale one. */
async function createPair(device: string, name: string, setting: SwitchSetting): Promise<void> {
  const outer = outerEnd(device);
  await ipBatch([`link add ${device} type veth peer name ${outer}`]);
  await run('ethtool', ['-K', outer, 'tx', 'off']);
  await preparePort(device, setting);
  const silence = [device, outer].map((end) => `link set ${end} addrgenmode none`);
  await ipBatch(silence).catch(ignoreWithoutIpv6);
  await ipBatch([`link set ${device} alias ${name}`]);
}

/** A macvlan ends with its pod, so its address need not be restored. */
async function raise(found: InterfaceListing): Promise<void> {
  const { ifname } = found;
  const address = needsSwitchMac(found) ? `address ${LINK.switchMac}` : '';
  await ipBatch([`link set dev ${ifname} ${address} up`]).catch((error: unknown) => {
    if (!messageOf(error).includes('Address already in use')) throw error;
    throw new Error(
      `${ifname} is a macvlan and needs the address ${LINK.switchMac}, which another interface on its parent has: ` +
        'run the two switches on different nodes, or give each a parent of its own',
    );
  });
}

/** An interface that has just been raised is asked again. */
async function carrier({ ifname, flags }: InterfaceListing): Promise<boolean> {
  if (flags.includes('UP')) return flags.includes('LOWER_UP');
  return (await run('ip', ['-oneline', 'link', 'show', 'dev', ifname])).includes('LOWER_UP');
}

/**
 * A node keeps a copy of each frame: its stack drops the VLANs that it has no device for, and the
 * other frames are its own. The table is flushed and not replaced, so that no frame finds it absent.
 */
function rules(device: string, name: string, { hostNetwork, datapath }: SwitchSetting): string {
  const [table, outer] = [relayTable(device), outerEnd(device)];
  const hook = (on: string): string => `type filter hook ingress device "${on}" priority 0;`;
  return `
    table ${table}
    flush table ${table}
    table ${table} {
      chain inward { ${hook(name)} ${hostNetwork ? 'dup' : 'fwd'} to "${outer}"; }
      chain outward { ${hook(outer)} fwd to "${name}"; }
      ${datapath === 'Userspace' ? `chain shield { ${hook(device)} policy drop; }` : ''}
    }`;
}

function named(all: readonly InterfaceListing[], name: string): InterfaceListing | undefined {
  return all.find(({ ifname }) => ifname === name);
}
