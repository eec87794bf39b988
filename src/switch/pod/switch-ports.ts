import { spawnSync } from 'node:child_process';
import { PORTS, type Datapath } from '../control.js';
import { hostPortChains } from './host-port.js';
import { MASQUERADE_TABLE } from './masquerade.js';
import { probeChains } from './prober.js';
import { ipBatch, ipListSync, nft, run } from './tools.js';
import type { Underlay } from './underlay.js';
import { outerPackets } from './vxlan-matches.js';
import { isOurs, type Device, type DeviceRole } from './vxlan.js';

export interface SwitchSetting {
  readonly underlay: Underlay;
  readonly datapath: Datapath;
  readonly hostNetwork: boolean;
}

/** A switch's ports carry frames for OVS alone. `shielded` are the devices of its stitchports. */
export function switchRole(setting: SwitchSetting, shielded: readonly string[]): DeviceRole {
  return {
    ...(setting.hostNetwork && { port: PORTS.hostVxlan }),
    guard: (devices) => nft(firewall(setting, devices, shielded)),
    prepare: async (device) => {
      // The far end may be a userspace switch, which needs whole frames with their checksums.
      await run('ethtool', ['-K', device, 'tx', 'off']);
      await preparePort(device, setting);
    },
  };
}

/**
 * Unlike a pod's, the node's network outlives the switch. This runs as the process exits. It asks
 * the kernel for the tunnels, since the database may have dropped one that is not yet removed.
 */
export function leaveHost(): void {
  const tunnels = ipListSync<{ ifname?: string }>('link', 'show', 'type', 'vxlan');
  const devices = tunnels.flatMap(({ ifname = '' }) => (isOurs(ifname) ? ifname : []));
  const input = devices.map((device) => `link delete ${device}\n`).join('');
  spawnSync('ip', ['-force', '-batch', '-'], { input });
  spawnSync('nft', ['delete table netdev exoplex; delete table inet exoplex']);
  spawnSync('nft', [`delete table ${MASQUERADE_TABLE}`]);
}

export async function preparePort(device: string, { datapath }: SwitchSetting): Promise<void> {
  // The userspace datapath drops the oversized frames that GRO makes, which all but stops TCP.
  if (datapath === 'Userspace') await run('ethtool', ['-K', device, 'gro', 'off']);
  else await ipBatch([`link set dev ${device} arp off`]);
}

/**
 * On the userspace datapath the pod's own stack gets every frame too, and would answer or route it.
 * OVS reads from a packet socket, which sees a frame before the ingress hook drops it. The kernel's
 * datapath comes after that hook and keeps what it takes, so there only the moments before OVS has
 * a port need guarding.
 */
function firewall(
  { underlay, datapath, hostNetwork }: SwitchSetting,
  devices: readonly Device[],
  shielded: readonly string[],
): string {
  const tunnels = devices.map(({ device }) => device);
  const names = [...tunnels, ...shielded];
  const shields = tunnels.map(
    (name, i) =>
      `chain port${i} { type filter hook ingress device "${name}" priority 0; policy drop; }`,
  );
  const elements = names.length > 0 ? `elements = { "${names.join('", "')}" }` : '';
  return `
    table netdev exoplex
    delete table netdev exoplex
    table netdev exoplex {
      ${datapath === 'Userspace' ? shields.join('\n') : ''}
    }
    table inet exoplex
    delete table inet exoplex
    table inet exoplex {
      set ports {
        type ifname
        ${elements}
      }
      ${probeChains(underlay.address, devices)}
      ${hostNetwork ? hostPortChains(underlay.address, devices) : ''}
      chain shield {
        type filter hook prerouting priority raw - 1
        iifname @ports drop
      }
      chain input {
        type filter hook input priority 0
        ${devices.map((device) => `${outerPackets(device, 'saddr')} accept`).join('\n')}
        udp dport ${PORTS.vxlan} drop
      }
      chain output {
        type filter hook output priority 0
        oifname @ports drop
      }
    }
  `;
}
