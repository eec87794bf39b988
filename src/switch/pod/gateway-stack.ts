import { existsSync } from 'node:fs';
import { LINK } from '../../dataplane/flow.js';
import { everything, type Family } from '../../prefix/prefix.js';
import { messageOf } from '../channel.js';
import type { GatewayConfig } from '../control.js';
import { familyOf } from '../tunnel.js';
import { log } from './environment.js';
import { chooseAddresses, usableFamilies } from './gateway-addresses.js';
import {
  ATTACHMENT,
  gatewayFirewall,
  prefixFirewall,
  workloadFirewall,
} from './gateway-firewall.js';
import { writeNames } from './hosts-file.js';
import type { Prober } from './prober.js';
import {
  hideCustomerAddresses,
  nextHop,
  routeCommands,
  ROUTES,
  routesIn,
  RULE,
  syncRules,
} from './routing.js';
import { ipBatch, ipList, nft, run } from './tools.js';
import { defaultRouters, type AddressListing, type Underlay } from './underlay.js';
import { steer } from './uplinks.js';
import {
  ignoreWithoutIpv6,
  listDevices,
  syncDevices,
  type Device,
  type DeviceRole,
} from './vxlan.js';

const FAMILIES = existsSync('/proc/net/if_inet6') ? ([4, 6] as const) : ([4] as const);

/** A gateway sends everything to its NSPs, and a user's workload only the customers' prefixes. */
export type Tenant = 'gateway' | 'workload';

/**
 * A customer's network stack. Its addresses and routes are on one bridge, whose isolated ports are
 * the tunnels. So they stay put while links come and go, and a strict `rp_filter`, which a pod
 * cannot turn off, takes packets from every link. The bridge learns nothing, and floods unicast to
 * one port only.
 */
export class GatewayStack {
  private readonly role: DeviceRole = {
    guard: (devices) => {
      const firewall = this.tenant === 'gateway' ? gatewayFirewall : workloadFirewall;
      return nft(firewall(this.underlay.address, devices));
    },
    prepare: async (device) => {
      // The userspace datapath passes on a frame whose checksum was left to the hardware.
      await run('ethtool', ['-K', device, 'tx', 'off']);
      await ipBatch([
        `link set ${device} address ${LINK.customerMac} master ${ATTACHMENT}`,
        `link set ${device} type bridge_slave isolated on learning off flood off`,
      ]);
    },
  };

  constructor(
    private readonly underlay: Underlay,
    private readonly tenant: Tenant,
    private readonly prober: Prober,
  ) {}

  /** Shuts a gateway off from the cluster's network. Tunnels from before a restart go on working. */
  async seal(): Promise<void> {
    const devices = await listDevices();
    this.answerProbes(devices);
    await this.role.guard(devices);
    for (const family of FAMILIES) await this.addRules(family);
    const links = await ipList<{ ifname: string }>('link', 'show');
    if (!links.some(({ ifname }) => ifname === ATTACHMENT)) {
      await ipBatch([
        `link add ${ATTACHMENT} address ${LINK.customerMac} type bridge mcast_snooping 0`,
      ]);
    }
    await ipBatch([`link set ${ATTACHMENT} addrgenmode none`]).catch(ignoreWithoutIpv6);
    await ipBatch([`link set ${ATTACHMENT} mtu ${this.underlay.tunnelMtu} up`]);
  }

  /**
   * `operator` is the address that the request came from, which must stay reachable. Resolves with
   * a warning if it had to leave addresses out.
   */
  async configure(config: GatewayConfig, operator: string): Promise<string | undefined> {
    const { tunnels, addresses, uplinks, names = [] } = config;
    const prefixes = this.tenant === 'workload' ? await withThoseHeld(config.prefixes) : [];
    const { address } = this.underlay;
    const needed = [address, operator, ...tunnels.map((t) => t.remote)];
    if (this.tenant === 'workload') needed.push(...(await defaultRouters(this.underlay)));
    const families = usableFamilies();
    const { usable, warning } = chooseAddresses(addresses, families, needed);
    if (warning) log(`the pod ${warning}`);
    if (this.tenant === 'workload' && (config.prefixes ?? prefixes.length > 0)) {
      await nft(prefixFirewall(address, tunnels, [...prefixes, ...usable]));
    }
    const devices = tunnels.map((tunnel) => ({ ...tunnel, device: `ex${tunnel.vni}` }));
    const failures = await syncDevices(devices, this.underlay, this.role);
    const working = devices.filter(({ device }) => !failures.has(device));
    // Before a new first link is used, so that it gets nothing that is not meant for it.
    await steer(
      uplinks,
      working,
      families.filter((f) => ofFamily(f, usable).length > 0),
    );
    await sendOnFirst(working);
    for (const family of families) {
      await this.address(family, ofFamily(family, usable), ofFamily(family, prefixes));
    }
    this.answerProbes(working);
    await writeNames(names).catch((error) => log(`NSPs go unnamed: ${messageOf(error)}`));

    const failed = devices.find(({ device }) => failures.has(device));
    if (failed) {
      throw new Error(`the tunnel of ${failed.link} failed: ${failures.get(failed.device)}`);
    }
    return warning;
  }

  private answerProbes(devices: readonly Device[]): void {
    this.prober.watch(devices.map((device) => ({ ...device, answering: true, shy: true })));
  }

  /** What bears the pod's own address uses the cluster's routes, and then meets the firewall. */
  private async addRules(family: Family): Promise<void> {
    const { address } = this.underlay;
    if (familyOf(address) === family) {
      await syncRules(family, RULE.podAddress, [`from ${address} lookup main`]);
    }
    await syncRules(family, RULE.nsp, [`from all lookup ${ROUTES.nsp}`]);
    if (this.tenant !== 'gateway') return;
    await syncRules(family, RULE.nowhere, ['from all unreachable']);
    await hideCustomerAddresses(family, this.underlay);
  }

  /** Adds before it removes, since an IPv4 route vanishes with its source address. */
  private async address(family: Family, wanted: string[], prefixes: string[]): Promise<void> {
    const [attachment] = await ipList<AddressListing>('address', 'show', 'dev', ATTACHMENT);
    const held = ofFamily(family, attachment?.addr_info.map(({ local }) => local) ?? []);
    const host = (one: string): string => `${one}/${family === 4 ? 32 : 128} dev ${ATTACHMENT}`;
    const [first] = wanted;
    // A route's `src` is refused while that address is tentative. Deprecating the others does the same.
    const flags = (one: string): string =>
      family === 4 ? '' : ` nodad noprefixroute preferred_lft ${one === first ? 'forever' : '0'}`;
    const { neighbour, via } = nextHop(family, ATTACHMENT);
    const way = first && (family === 4 ? `${via} src ${first}` : via);
    const all = first ? [everything(family).text] : [];
    const isWorkload = this.tenant === 'workload';
    const commands = [
      ...wanted.map((one) => `address replace ${host(one)}${flags(one)}`),
      ...(first ? [neighbour] : []),
      ...(await routeCommands(family, ROUTES.nsp, isWorkload ? prefixes : all, way)),
      ...(isWorkload ? await routeCommands(family, ROUTES.fromOwnAddress, all, way) : []),
      ...held.filter((one) => !wanted.includes(one)).map((one) => `address delete ${host(one)}`),
    ];
    await ipBatch(commands, family);
    if (!isWorkload) return;
    // This also lets the answers to a `traceroute` past `rp_filter`.
    const rules = wanted.map((one) => `from ${one} lookup ${ROUTES.fromOwnAddress}`);
    await syncRules(family, RULE.ownAddress, rules);
  }
}

/** A prefix goes unmentioned when its NSP or root is deleted too, and that must open no way round. */
async function withThoseHeld(prefixes: readonly string[] = []): Promise<string[]> {
  const held = await Promise.all(FAMILIES.map((family) => routesIn(family, ROUTES.nsp)));
  return [...new Set([...prefixes, ...held.flat()])];
}

function ofFamily(family: Family, addresses: readonly string[]): string[] {
  return addresses.filter((address) => familyOf(address) === family);
}

/** The others stop before the first starts, so that no packet leaves by two links. */
function sendOnFirst([first, ...others]: readonly Device[]): Promise<void> {
  return ipBatch([
    ...others.map(({ device }) => `link set ${device} type bridge_slave flood off`),
    ...(first ? [`link set ${first.device} type bridge_slave flood on`] : []),
  ]);
}
