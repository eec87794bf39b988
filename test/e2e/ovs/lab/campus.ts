import type { Declared } from '../../../../src/network/model.js';
import { customer, declare } from '../../../network/objects.js';
import { BareSwitch } from './bare-switch.js';
import type { Lab } from './lab.js';
import type { Namespace } from './namespace.js';
import { dualStack } from './traffic.js';

/** Customer number n has 10.n.0.0/16 and 2001:db8:n::/48. */
export function numbered(name: string, n: number, nsp: string, link: object = {}): Declared[] {
  return [
    ...customer(name, `10.${n}.0.0/16`, nsp),
    ...dualStack(name, `2001:db8:${n}::/48`),
    declare('PeeringLink', `${name}-${nsp}`, { from: name, to: nsp, ...link }),
  ];
}

export function addressesOf(n: number): [string, string] {
  return [`10.${n}.0.1`, `2001:db8:${n}::1`];
}

/** The campus's switch recuts oversized frames to the outgoing port's MTU, so all have the tunnels'. */
const MTU = 1400;

/**
 * A campus whose hosts keep their offloads on. Its switch adds the VLAN tags, for which the kernel
 * may have no module, and passes on unfinished checksums and oversized frames as a hypervisor does.
 */
export class Campus {
  private constructor(private readonly bare: BareSwitch) {}

  get network(): Namespace {
    return this.bare.network;
  }

  static async start(lab: Lab): Promise<Campus> {
    const bare = await BareSwitch.start(lab, 'campus');
    await bare.vsctl('set', 'Open_vSwitch', '.', 'other_config:userspace-tso-enable=true');
    return new Campus(bare);
  }

  /** Lays a trunk for one VLAN from its port `up<vlan>` to a new interface there, whose MTU is 1500. */
  async trunk(to: Namespace, device: string, vlan: number): Promise<void> {
    const peer = `peer name ${device} mtu 1500 netns ${to.pid}`;
    await this.bare.network.ip(`link add up${vlan} mtu ${MTU} type veth ${peer}`);
    await this.bare.addPort(`up${vlan}`, vlan, `trunks=${vlan}`);
  }

  /** The host of customer number n. */
  async host(n: number, vlan: number): Promise<Namespace> {
    const host = await this.bare.cableHost(n, { addresses: addressesOf(n) }, `tag=${vlan}`);
    await host.run('ethtool', '-K', 'eth0', 'tx', 'on', 'tso', 'on');
    // The campus's switch leaves no room for SACK options in the segments that it recuts.
    // Without them a loss costs a timeout, so the windows are small enough to overflow no queue.
    const windows = 'echo 4096 65536 65536 | tee tcp_rmem tcp_wmem';
    await host.run('sh', '-ec', `cd /proc/sys/net/ipv4; echo 0 >tcp_sack; ${windows}`);
    return host;
  }
}
