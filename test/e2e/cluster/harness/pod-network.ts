/** A cluster's addresses, and its CNI: the real `bridge` or `ptp` plugin, with routes and rules. */

/** The habits of the common CNIs and nodes. With none, pods sit on a bridge and nodes route between them. */
export interface PodNetwork {
  /** Nodes, pods and Services have IPv6 addresses alone. */
  readonly ipv6Only?: boolean;
  /** Between a pod and another node, the sender's node rewrites the source to a random port of its own. */
  readonly masquerade?: boolean;
  /** Nodes reach each other's pods through VXLAN, as with Flannel. For IPv4. */
  readonly overlay?: boolean;
  /** A pod has a /32 or /128 address and a link-local gateway, as with Calico. */
  readonly linkLocalGateway?: boolean;
  /** Devices have an MTU of 1500, and routes to pods `POD_MTU`, as with Cilium. */
  readonly mtuOnRoute?: boolean;
  /** A node's NIC merges the packets that arrive, as real ones do. */
  readonly gro?: boolean;
  /** On nodes and in pods. */
  readonly rpFilter?: 'strict' | 'loose';
  /** The runtime sets `disable_ipv6` in pods. */
  readonly disableIpv6?: boolean;
}

export interface Layout {
  /** Clusters at different sites have different pod ranges, so that a test can join them. */
  readonly site?: number;
  readonly nodes?: number;
  /** It takes effect with several nodes. */
  readonly network?: PodNetwork;
}

/** Under an overlay, or on the route. */
export const POD_MTU = 1450;
export const IMITATION_PLUGIN = 'imitation';

const RP_FILTER = { strict: 1, loose: 2 };

/** Of the only node of a cluster, which is also its pods' gateway. */
export const nodeAddressOf = (site: number): string => `10.244.${site}.1`;
export const podRangeOf = (site: number): string => `10.244.${site}.0/24`;

/** What one node of a cluster needs to take its place in the network. */
export class NodeNetwork {
  private readonly count: number;
  private readonly habits: PodNetwork;

  constructor(
    private readonly layout: Layout,
    private readonly index: number,
  ) {
    this.count = layout.nodes ?? 1;
    this.habits = this.count > 1 ? (layout.network ?? {}) : {};
  }

  get address(): string {
    if (this.count === 1) return nodeAddressOf(this.layout.site ?? 0);
    return this.habits.ipv6Only ? `fd00:240::${this.index + 1}` : `10.240.0.${this.index + 1}`;
  }

  get serviceRange(): string {
    return this.habits.ipv6Only ? 'fd00:96::/112' : '10.96.0.0/16';
  }

  /** Shell commands for the node. With several nodes, its `eth0` must exist. There is no route out. */
  get script(): string {
    const { ipv6Only, rpFilter, gro, masquerade } = this.habits;
    const uplink = this.count === 1 ? 'cni0' : 'eth0';
    return [
      `sysctl -q net.ipv4.ip_forward=1 ${ipv6Only ? 'net.ipv6.conf.all.forwarding=1' : ''}`,
      rpFilter ? `sysctl -q net.ipv4.conf.all.rp_filter=${RP_FILTER[rpFilter]}` : '',
      'ip link set lo up',
      'ip link add cni0 up address 02:00:00:00:00:01 type bridge',
      `ip address add ${this.address}/${ipv6Only ? '64 nodad' : 24} dev ${uplink}`,
      `ip link set ${uplink} up`,
      `ip route add ${this.serviceRange} dev ${uplink}`,
      gro ? 'ethtool -K eth0 gro on' : '',
      ...this.routes(),
      masquerade ? `nft '${this.masquerade()}'` : '',
    ].join('\n');
  }

  get conflist(): object {
    const { ipv6Only, linkLocalGateway, overlay, mtuOnRoute } = this.habits;
    const routes = [{ dst: ipv6Only ? '::/0' : '0.0.0.0/0' }];
    const common = {
      ipam: { type: 'host-local', subnet: this.podRange, routes },
      mtu: overlay && !mtuOnRoute ? POD_MTU : 1500,
    };
    const main = linkLocalGateway
      ? { type: 'ptp', ...common }
      : { type: 'bridge', bridge: 'cni0', isGateway: true, hairpinMode: true, ...common };
    const imitation = { type: IMITATION_PLUGIN, inPod: this.inPod(), onNode: this.forPod() };
    const plugins = imitation.inPod.trim() ? [main, imitation] : [main];
    return { cniVersion: '1.0.0', name: 'pods', plugins };
  }

  private get podRange(): string {
    const number = (this.layout.site ?? 0) + this.index;
    return this.habits.ipv6Only ? `fd00:244:${number}::/64` : podRangeOf(number);
  }

  private get routeMtu(): string {
    return this.habits.mtuOnRoute ? `mtu ${POD_MTU}` : '';
  }

  private routes(): string[] {
    const others = Array.from({ length: this.count }, (_, i) => new NodeNetwork(this.layout, i));
    others.splice(this.index, 1);
    if (!this.habits.overlay) {
      return others.map((to) => `ip route add ${to.podRange} via ${to.address} ${this.routeMtu}`);
    }
    const endOf = ({ podRange }: NodeNetwork): string => podRange.replace('/24', '');
    const macOf = ({ index }: NodeNetwork): string => `02:00:00:00:01:0${index}`;
    const tunnel = `type vxlan id 1 local ${this.address} dev eth0 dstport 8472 nolearning`;
    return [
      `ip link add overlay0 up address ${macOf(this)} ${tunnel}`,
      `ip address add ${endOf(this)}/32 dev overlay0`,
      ...others.flatMap((to) => [
        `ip neighbour add ${endOf(to)} lladdr ${macOf(to)} dev overlay0`,
        `bridge fdb add ${macOf(to)} dev overlay0 dst ${to.address}`,
        `ip route add ${to.podRange} via ${endOf(to)} dev overlay0 onlink ${this.routeMtu}`,
      ]),
    ];
  }

  /** The second rule is Flannel's: it makes a node's packets to other nodes' pods return by the overlay. */
  private masquerade(): string {
    const [ip, pods] = this.habits.ipv6Only ? ['ip6', 'fd00:244::/32'] : ['ip', '10.244.0.0/16'];
    return `table ${ip} cni {
      chain postrouting {
        type nat hook postrouting priority srcnat
        ${ip} saddr ${pods} ${ip} daddr != ${pods} masquerade fully-random
        oifname "overlay0" ${ip} saddr != ${pods} masquerade fully-random
      }
    }`;
  }

  /** Shell commands for a new pod, whose address is `$ADDRESS`. */
  private inPod(): string {
    const { ipv6Only, linkLocalGateway, mtuOnRoute, rpFilter, disableIpv6 } = this.habits;
    const ip = ipv6Only ? 'ip -6' : 'ip';
    const readdress = [
      `${ip} route flush dev eth0 protocol boot`,
      `${ip} address flush dev eth0 scope global`,
      ipv6Only ? 'ip address add $ADDRESS/128 dev eth0 nodad' : 'ip address add $ADDRESS dev eth0',
      ipv6Only ? '' : 'ip route add 169.254.1.1 dev eth0 scope link',
      `${ip} route add default via ${ipv6Only ? 'fe80::ecee' : '169.254.1.1'} dev eth0`,
    ];
    return [
      ...(linkLocalGateway ? readdress : []),
      mtuOnRoute ? `${ip} route change $(${ip} route show default) ${this.routeMtu}` : '',
      rpFilter ? `sysctl -q net.ipv4.conf.all.rp_filter=${RP_FILTER[rpFilter]}` : '',
      disableIpv6 ? 'sysctl -q net.ipv6.conf.all.disable_ipv6=1' : '',
    ].join('\n');
  }

  /** Shell commands for the node, whose end of the new pod's cable is `$VETH`. */
  private forPod(): string {
    const { ipv6Only, linkLocalGateway } = this.habits;
    if (!linkLocalGateway) return '';
    const answer = ipv6Only
      ? ['ip address add fe80::ecee/64 dev $VETH nodad']
      : [
          // A node answers ARP by proxy only for an address to which it has a route.
          'ip route replace 169.254.1.1 dev eth0',
          'sysctl -q net.ipv4.conf.$VETH.proxy_arp=1 net.ipv4.neigh.$VETH.proxy_delay=0',
        ];
    return [
      'ip address flush dev $VETH scope global',
      'ip route replace $ADDRESS dev $VETH',
      ...answer,
    ].join('\n');
  }
}
