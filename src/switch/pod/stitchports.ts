import { spawnSync } from 'node:child_process';
import { messageOf } from '../channel.js';
import { checkInterface } from '../tunnel.js';
import { LinkMonitor } from './link-monitor.js';
import {
  heldRelays,
  outerEnd,
  relayTable,
  removeRelay,
  restoration,
  startRelay,
  stopRelay,
  type Relay,
} from './relay.js';
import { checkStitchport, holds, type InterfaceListing } from './stitchport-check.js';
import type { SwitchSetting } from './switch-ports.js';
import { ipList, ipListSync } from './tools.js';

/** The MTU of a stitchport's interface, or why it cannot be used. */
export interface Outcome {
  readonly mtu?: number;
  readonly failure?: string;
}

const LISTING = ['address', 'show'];

/** Keeps a relay for each stitchport whose interface is fit for one. */
export class Stitchports {
  private readonly monitor: LinkMonitor;

  /** `onChange` is called when an interface may need another `sync`. */
  constructor(
    private readonly setting: SwitchSetting,
    onChange: () => void,
  ) {
    this.monitor = new LinkMonitor(onChange);
    process.on('exit', () => this.leave(setting.hostNetwork));
  }

  /**
   * Removes the other relays, whose names tunnels may need. Returns the devices that the pod's own
   * stack must not use, which include a Multus interface that is refused or has yet to appear.
   */
  async keepOnly(wanted: readonly Relay[]): Promise<string[]> {
    const all = await listInterfaces();
    for (const held of heldRelays(all)) {
      const isWanted = wanted.some(
        (one) => one.device === held.device && one.interface === held.interface,
      );
      if (!isWanted) await removeRelay(held, all);
    }
    const { hostNetwork, underlay } = this.setting;
    const uplink = all.find((one) => holds(one, underlay.address))?.ifname;
    const names = wanted.map((one) => checkInterface(one.interface));
    const indexes = all.filter(({ ifname }) => names.includes(ifname)).map((one) => one.ifindex);
    this.monitor.watch([...names, ...indexes]);
    return [
      ...wanted.flatMap(({ device }) => [device, outerEnd(device)]),
      ...(hostNetwork ? [] : names.filter((name) => name !== uplink)),
    ];
  }

  /** By device. The port of a stitchport that has failed is down. */
  async sync(wanted: readonly Relay[]): Promise<Map<string, Outcome>> {
    const outcomes = new Map<string, Outcome>();
    for (const relay of wanted) {
      const all = await listInterfaces();
      try {
        const found = checkStitchport(relay.interface, all, this.setting);
        await startRelay(relay, found, all, this.setting);
        outcomes.set(relay.device, { mtu: found.mtu });
      } catch (error) {
        outcomes.set(relay.device, { failure: messageOf(error) });
        await stopRelay(relay, await listInterfaces());
      }
    }
    return outcomes;
  }

  /** Runs as the process exits. A node's interface, or one from host-device, outlives the pod. */
  private leave(removeAll: boolean): void {
    const all = ipListSync<InterfaceListing>(...LISTING);
    for (const relay of heldRelays(all)) {
      const removal = removeAll ? [`link delete ${relay.device}`] : [];
      const input = `${[...restoration(relay, all), ...removal].join('\n')}\n`;
      spawnSync('ip', ['-force', '-batch', '-'], { input });
      if (removeAll) spawnSync('nft', [`delete table ${relayTable(relay.device)}`]);
    }
  }
}

function listInterfaces(): Promise<InterfaceListing[]> {
  return ipList<InterfaceListing>(...LISTING);
}
