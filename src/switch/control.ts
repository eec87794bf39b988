/**
 * What the operator needs to know about switch and gateway pods: what to give them, and how to
 * talk to them. The operator dials; a pod knows nothing of Kubernetes or of the operator's address.
 *
 *     const authority = await Authority.generate();                        // ./authority.js
 *     const again = Authority.fromSecret(authority.toSecret());            // throws CredentialError
 *     const secret = await authority.issue({ namespace, name });           // the pod's own Secret
 *     authority.issued(secret, { namespace, name });                       // is it still good?
 *     const dial = { host: podIp, pod: { namespace, name }, authority, onChange };
 *     const toSwitch: SwitchControl = new SwitchSession(dial);             // ./switch-session.js
 *     const toGateway: GatewayControl = new GatewaySession(dial);          // ./gateway-session.js
 *
 * An external switch dials the operator instead: see ./external/listener.js.
 */
import type { Uplink } from '../network/model.js';
import type { Fence, FlowControl, FlowEvents } from './flow-control.js';

export type * from './flow-control.js';

/** The bridge in every switch pod, as in `ovs-ofctl dump-flows br0`. */
export const BRIDGE = 'br0';

export const PORTS = {
  openflow: 6653,
  ovsdb: 6640,
  /** Accepts TCP connections once the switch is up, and says nothing. */
  switchReady: 6641,
  gateway: 6655,
  /** Accepts TCP connections once an attach container knows which prefixes to keep to the NSP. */
  attachReady: 6656,
  /** UDP. Not 4789 or 8472, which the cluster's own network may use or filter. */
  vxlan: 14789,
  /** UDP. Probes leave from this port for the VXLAN port, and the firewall hands them back to it. */
  probe: 14790,
  /** UDP, inside a node only: the port of a host-network switch's devices. See ./pod/host-port.js. */
  hostVxlan: 14791,
} as const;

/** The keys of a pod's Secret, and so the names of its files. */
export type PodCredentials = Readonly<Record<'tls.crt' | 'tls.key' | 'ca.crt', string>>;

/** A Secret's data, as plain text rather than base64. */
export type SecretData = Readonly<Record<string, string | undefined>>;

export interface PodNeeds {
  /** Replaces the image's entry point. */
  readonly command: readonly string[];
  /** Set this variable from `status.podIP`. No other is required. */
  readonly podIpVariable: string;
  /** Mount the pod's Secret here. It is read at start: replace the pod if it is issued anew. */
  readonly credentialsPath: string;
  /** Mount an emptyDir at each. The root filesystem may be read-only. */
  readonly scratchPaths: readonly string[];
  /** Drop all others. The pod runs as user 0, unprivileged, with no sysctls or service account. */
  readonly capabilities: readonly string[];
  readonly ports: readonly { name: string; containerPort: number; protocol: 'TCP' | 'UDP' }[];
  /** For a `tcpSocket` readiness probe. Sessions need not wait for it. No liveness probe. */
  readonly readinessPort: number;
}

export const SWITCH_POD = {
  command: ['node', '--max-semi-space-size=1', '/app/dist/switch/pod/switch-main.js'],
  podIpVariable: 'POD_IP',
  credentialsPath: '/etc/exoplex/tls',
  /** ovsdb-server calls tmpfile(), which knows no folder but /tmp. */
  scratchPaths: ['/run/openvswitch', '/tmp'],
  capabilities: ['NET_ADMIN', 'NET_RAW', 'MKNOD'],
  ports: [
    { name: 'openflow', containerPort: PORTS.openflow, protocol: 'TCP' },
    { name: 'ovsdb', containerPort: PORTS.ovsdb, protocol: 'TCP' },
    { name: 'vxlan', containerPort: PORTS.vxlan, protocol: 'UDP' },
  ],
  readinessPort: PORTS.switchReady,
} as const satisfies PodNeeds;

/** Optional environment variables of a switch pod. */
export const SWITCH_VARIABLES = {
  /** `Auto`, the default, or a `Datapath`. */
  datapath: 'EXOPLEX_DATAPATH',
  /** Must be `true` if the pod is on the host's network, whose interfaces it then treats with care. */
  hostNetwork: 'EXOPLEX_HOST_NETWORK',
} as const;

export type Datapath = 'Kernel' | 'Userspace';

export const GATEWAY_POD = {
  command: ['node', '--max-semi-space-size=1', '/app/dist/switch/pod/gateway-main.js'],
  podIpVariable: 'POD_IP',
  credentialsPath: '/etc/exoplex/tls',
  /** Only for the tenant's tools: iperf3 wants a temporary file. */
  scratchPaths: ['/tmp'],
  capabilities: ['NET_ADMIN', 'NET_RAW'],
  ports: [
    { name: 'control', containerPort: PORTS.gateway, protocol: 'TCP' },
    { name: 'vxlan', containerPort: PORTS.vxlan, protocol: 'UDP' },
  ],
  readinessPort: PORTS.gateway,
} as const satisfies PodNeeds;

/**
 * The container that joins a user's own pod to an NSP. It is driven as a gateway is, but takes over
 * only `GatewayConfig.prefixes`. As a sidecar with a startup probe on `readinessPort`, it holds the
 * workload back until it has been configured once.
 */
export const ATTACH_POD = {
  ...GATEWAY_POD,
  command: ['node', '--max-semi-space-size=1', '/app/dist/switch/pod/attach-main.js'],
  scratchPaths: [],
  capabilities: ['NET_ADMIN'],
  readinessPort: PORTS.attachReady,
} as const satisfies PodNeeds;

export interface PodName {
  readonly namespace: string;
  readonly name: string;
}

/** The operator's side of mutual TLS, in PEM. An `Authority` is one. */
export interface OperatorCredentials {
  readonly client: { readonly ca: string; readonly cert: string; readonly key: string };
}

/** A session dials at once, and again with backoff until closed. A new pod needs a new session. */
export interface SessionOptions extends FlowEvents {
  /** The pod's IP address. */
  readonly host: string;
  /** The name that the pod's certificate must bear. */
  readonly pod: PodName;
  readonly authority: OperatorCredentials;
  readonly fence?: Fence;
  /** Called after `state` has changed, never from inside a call to the session. */
  readonly onChange?: () => void;
}

/** One end of a link. Each pod works out the MTU from its own interface. */
export interface Tunnel {
  /** The PeeringLink's `namespace/name`. */
  readonly link: string;
  /** The IP address of the other end. */
  readonly remote: string;
  /** 1 to 2^24 - 1: the same at both ends, unique within each pod, and stable across restarts. */
  readonly vni: number;
  readonly probe?: Probe;
  /**
   * `TOKEN_BYTES` in hexadecimal, known to the two ends alone. With it, the tunnel works through a
   * node that masquerades: see ./pod/masquerade.js.
   */
  readonly token?: string;
}

/** A token is shorter than an Ethernet header, so an older pod cannot mistake one for a frame. */
export const TOKEN_BYTES = 12;

/**
 * How a pod tells whether a tunnel works. `true`: the far end is an exoplex pod that is not
 * `outdated`, and they probe each other. `arp`: it is a host, which is asked for `HOST_PROBE_ADDRESS`.
 * `once`: it answers nothing, so the tunnel is silent until its first frame arrives.
 */
export type Probe = boolean | 'arp' | 'once';

/** Every attached host holds it, whatever its Routes are. */
export const HOST_PROBE_ADDRESS = '169.254.0.2';

/**
 * A tunnel keeps its port for as long as its link, remote and VNI stay the same. Any other tunnel
 * gets a fresh number, so that a stale flow can never send to a new neighbour.
 */
export interface LiveTunnel extends Tunnel {
  readonly port: number;
  /** Probes do not get through, one way or both. Keep the tunnel, and it recovers by itself. */
  readonly silent?: true;
}

/** An interface of a switch pod on which customers arrive by VLAN. */
export interface StitchInterface {
  readonly name: string;
  readonly interface: string;
}

export interface LiveStitchport extends StitchInterface {
  readonly port: number;
  /** It has no carrier. */
  readonly silent?: true;
  /** That of the interface, if the pod says. */
  readonly mtu?: number;
}

export interface SwitchState {
  /** Both channels are up, and `tunnels` has been read from the switch. */
  readonly connected: boolean;
  /** Why it is not connected, or what the switch last refused. */
  readonly problem?: string;
  /**
   * The tunnels that really are up, by link, whether or not this session asked for them: compare
   * `remote` and `vni` with what you want. Empty while not connected.
   */
  readonly tunnels: ReadonlyMap<string, LiveTunnel>;
  /** By name. This and what follows are absent while not connected. */
  readonly stitchports?: ReadonlyMap<string, LiveStitchport>;
  /** By name, why the pod cannot use a stitchport's interface. */
  readonly failedStitchports?: ReadonlyMap<string, string>;
  readonly datapath?: Datapath;
  /** Why `Auto` chose that datapath. */
  readonly datapathReason?: string;
  /** The largest IP packet that its tunnels carry. */
  readonly mtu?: number;
  /** The pod's image is older than probes and stitchports. */
  readonly outdated?: true;
}

/** A switch pod. It touches no port before the first `setTunnels`, whose promise is as the others. */
export interface SwitchControl extends FlowControl {
  readonly state: SwitchState;
  /** The pod's kernel has accepted a connection, as it does however busy the pod is. */
  readonly wasReached: boolean;
  /** Resolves when exactly these ports exist, and `state` has them all, silent or not. */
  setTunnels(tunnels: readonly Tunnel[], stitchports?: readonly StitchInterface[]): Promise<void>;
}

export interface ExternalState {
  readonly connected: boolean;
  readonly problem?: string;
  /** By OpenFlow number. Empty while not connected. */
  readonly ports: ReadonlyMap<number, { readonly up: boolean }>;
  /** What it works without. With no bundles, a change drops the packets it concerns for a moment. */
  readonly lacks: readonly ('bundles' | 'meters' | 'roles')[];
}

/** A switch that somebody else runs. */
export interface ExternalControl extends FlowControl {
  readonly state: ExternalState;
}

export interface HostName {
  readonly address: string;
  readonly name: string;
}

export interface GatewayConfig {
  /** It receives on all. Without `uplinks`, it sends on the first. */
  readonly tunnels: readonly Tunnel[];
  /** Bare addresses: `addressText(firstHost(prefix))`. The first of a family is its default source. */
  readonly addresses: readonly string[];
  /** If given, a packet that they do not place on one of `tunnels` is dropped: no NSP sees it. */
  readonly uplinks?: readonly Uplink[];
  /** For its hosts file, so that `traceroute` names the NSPs. */
  readonly names?: readonly HostName[];
  /**
   * For an attach container: the prefixes that go through an NSP or nowhere, from now on and for as
   * long as the pod lives. Its workload does not start until they have been given.
   */
  readonly prefixes?: readonly string[];
}

export interface GatewayState {
  readonly connected: boolean;
  readonly problem?: string;
  /** What the pod has confirmed on this connection. */
  readonly applied?: GatewayConfig;
  /** What it had to leave out of `applied` and why, as a phrase that follows the pod's name. */
  readonly warning?: string;
  /** The VNIs of the tunnels on which it hears nothing. */
  readonly silent?: readonly number[];
  /** The pod's image is older than probes, fencing and `uplinks`. */
  readonly outdated?: true;
}

/** Promises behave as those of `FlowControl`. Nothing is touched before the first `configure`. */
export interface GatewayControl {
  readonly state: GatewayState;
  /** As for a switch. */
  readonly wasReached: boolean;
  /** Idempotent, and repeated by the session whenever the pod has been away. */
  configure(config: GatewayConfig): Promise<void>;
  close(): void;
}
