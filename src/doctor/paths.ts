/** Which pods the doctor runs, and which ways it sends packets through them. */

/** A sender and a receiver are gateways, each with a second container that makes the traffic. */
export type Role = 'switch' | 'host-switch' | 'sender' | 'receiver';

export interface TestPod {
  readonly name: string;
  readonly role: Role;
  readonly node: string;
}

export const PATH_KINDS = [
  'OnNode',
  'BetweenNodes',
  'OnHost',
  'BetweenHosts',
  'PodToHost',
] as const;
export type PathKind = (typeof PATH_KINDS)[number];

/** A path has tunnels of its own, and no gateway is on two paths of one kind. */
export interface Path {
  readonly kind: PathKind;
  /** A sender, one or two switches, and a receiver. */
  readonly pods: readonly TestPod[];
}

export interface PathTunnel {
  readonly link: string;
  readonly vni: number;
  readonly ends: readonly [TestPod, TestPod];
}

const MOST_TUNNELS = 3;

/** Documentation addresses, which a cluster is unlikely to use for its own nodes or pods. */
export function addressOf(kind: PathKind, role: 'sender' | 'receiver', family: 4 | 6): string {
  const host = 2 * PATH_KINDS.indexOf(kind) + (role === 'sender' ? 1 : 2);
  return family === 4 ? `203.0.113.${230 + host}` : `2001:db8:d0c::${host}`;
}

export function isSwitch({ role }: TestPod): boolean {
  return role === 'switch' || role === 'host-switch';
}

/** The nodes where a path begins and ends, or its one node. */
export function nodesOf({ pods }: Path): string[] {
  return [...new Set(pods.map(({ node }) => node))];
}

/** From the sender to the receiver. `index` is the path's place among all the paths. */
export function tunnelsOf({ pods }: Path, index: number): PathTunnel[] {
  return pods.flatMap((near, hop) => {
    const far = pods[hop + 1];
    const vni = index * MOST_TUNNELS + hop + 1;
    return far ? [{ link: `doctor-${vni}`, vni, ends: [near, far] as const }] : [];
  });
}

/** One path on each node, and a ring between the nodes, among the pods that have started. */
export function planPaths(pods: readonly TestPod[]): Path[] {
  const byPlace = new Map(pods.map((pod) => [`${pod.node} ${pod.role}`, pod]));
  const at = (node: string, ...roles: Role[]): TestPod[] =>
    roles.flatMap((role) => byPlace.get(`${node} ${role}`) ?? []);
  const nodesWith = (role: Role): string[] =>
    [...new Set(pods.map(({ node }) => node))].filter(
      (node) => at(node, 'sender', role, 'receiver').length === 3,
    );
  const through = (role: Role, on: PathKind, between: PathKind): Path[] => {
    const nodes = nodesWith(role);
    // Traffic goes both ways, so two nodes need only one path.
    const pairs = nodes.length === 2 ? ring(nodes).slice(0, 1) : ring(nodes);
    return [
      ...nodes.map((node) => ({ kind: on, pods: at(node, 'sender', role, 'receiver') })),
      ...pairs.map(([from, to]) => ({
        kind: between,
        pods: [...at(from, 'sender', role), ...at(to, role, 'receiver')],
      })),
    ];
  };
  return [
    ...through('switch', 'OnNode', 'BetweenNodes'),
    ...through('host-switch', 'OnHost', 'BetweenHosts'),
    ...podToHostPaths(nodesWith('switch'), nodesWith('host-switch'), at),
  ];
}

/** Each host-network switch serves a gateway on another node, even if it is the only one. */
function podToHostPaths(
  podNodes: readonly string[],
  hostNodes: readonly string[],
  at: (node: string, ...roles: Role[]) => TestPod[],
): Path[] {
  const hosts = new Set(hostNodes);
  return ring([...new Set([...podNodes, ...hostNodes])])
    .filter(([, to]) => hosts.has(to))
    .map(([from, to]) => ({
      kind: 'PodToHost',
      pods: [...at(from, 'sender'), ...at(to, 'host-switch', 'receiver')],
    }));
}

function ring(nodes: readonly string[]): [string, string][] {
  if (nodes.length < 2) return [];
  return nodes.map((node, index) => [node, nodes[(index + 1) % nodes.length] ?? node]);
}
