/** What each pod of a path is given: its tunnels, and a switch's flows or a gateway's addresses. */
import { randomBytes } from 'node:crypto';
import { ETH_TYPE, LINK, type Flow } from '../../dataplane/flow.js';
import { TOKEN_BYTES, type GatewayConfig, type Tunnel } from '../../switch/control.js';
import { addressOf, isSwitch, tunnelsOf, type TestPod } from '../paths.js';
import type { DriverPlan } from '../protocol.js';

/** A path as one of its pods sees it. */
export interface Passage {
  /** The path's place in the plan. */
  readonly index: number;
  /** The tunnels that end here, each with the pod at its far end. */
  readonly sides: readonly { readonly tunnel: Tunnel; readonly far: TestPod }[];
  /** A gateway's own address and its partner's, for each family. */
  readonly uplinks: readonly { readonly source: string; readonly destination: string }[];
}

/** By pod. */
export function passagesOf({ paths, addresses }: DriverPlan): Map<string, Passage[]> {
  const byPod = new Map<string, Passage[]>();
  for (const [index, path] of paths.entries()) {
    const sides = tunnelsOf(path, index).flatMap(({ link, vni, ends: [a, b] }) => {
      // As with the operator, a token lets a tunnel to a node's own address be masqueraded.
      const isOnHost = [a, b].some(({ role }) => role === 'host-switch');
      const token = isOnHost ? { token: randomBytes(TOKEN_BYTES).toString('hex') } : {};
      const side = (near: TestPod, far: TestPod): Passage['sides'][number] & { near: TestPod } => {
        const remote = addresses[far.name] ?? '';
        return { near, far, tunnel: { link, vni, remote, probe: true, ...token } };
      };
      return [side(a, b), side(b, a)];
    });
    for (const pod of path.pods) {
      const [own, other] =
        pod.role === 'sender'
          ? (['sender', 'receiver'] as const)
          : (['receiver', 'sender'] as const);
      const uplinks = (isSwitch(pod) ? [] : ([4, 6] as const)).map((family) => ({
        source: addressOf(path.kind, own, family),
        destination: addressOf(path.kind, other, family),
      }));
      const passage = { index, uplinks, sides: sides.filter(({ near }) => near === pod) };
      byPod.set(pod.name, [...(byPod.get(pod.name) ?? []), passage]);
    }
  }
  return byPod;
}

export function tunnelsIn(passages: readonly Passage[]): Tunnel[] {
  return passages.flatMap(({ sides }) => sides.map(({ tunnel }) => tunnel));
}

export function gatewayConfig(passages: readonly Passage[]): GatewayConfig {
  const uplinks = passages.flatMap(({ sides, uplinks }) =>
    sides.flatMap(({ tunnel: { link } }) => uplinks.map((ends) => ({ ...ends, link }))),
  );
  return { tunnels: tunnelsIn(passages), addresses: uplinks.map(({ source }) => source), uplinks };
}

/** What comes in by one tunnel of a path leaves by the other, rewritten as by an NSP's last table. */
export function switchFlows(passages: readonly Passage[], portOf: (of: Tunnel) => number): Flow[] {
  return passages.flatMap(({ sides }) =>
    sides.flatMap((from) =>
      sides
        .filter((to) => to !== from)
        .flatMap(({ tunnel, far }) => forwarding(portOf(from.tunnel), portOf(tunnel), far)),
    ),
  );
}

function forwarding(inPort: number, port: number, next: TestPod): Flow[] {
  const mac = isSwitch(next) ? LINK.switchMac : LINK.customerMac;
  return [ETH_TYPE.ipv4, ETH_TYPE.ipv6].map((ethType) => ({
    table: 0,
    priority: 1,
    cookie: 0n,
    match: { inPort, ethType },
    actions: [
      { type: 'decTtl' },
      { type: 'setField', field: 'eth_src', value: LINK.switchMac },
      { type: 'setField', field: 'eth_dst', value: mac },
      { type: 'output', port },
    ],
  }));
}
