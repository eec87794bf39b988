import type { Observations } from '../../src/doctor/judge.js';
import type { Run } from '../../src/doctor/manifests.js';
import { planPaths, type Role, type TestPod } from '../../src/doctor/paths.js';
import { BULK_BYTES, type Measurement, type PodReport } from '../../src/doctor/protocol.js';

export const RUN: Run = {
  name: 'exoplex-doctor-1',
  namespace: 'lab',
  image: { image: 'exoplex:1', imagePullSecrets: ['registry'] },
  datapath: 'Auto',
  lifetimeSeconds: 260,
};

export const SOUND: Measurement = {
  ping: true,
  mtu: 1450,
  largest: 1450,
  tcpBytes: BULK_BYTES,
  ipv6: true,
};

/** Pods are named as in `switch-a`. */
export function podsOn(nodes: readonly string[], ...more: Role[]): TestPod[] {
  const roles: Role[] = ['switch', 'sender', 'receiver', ...more];
  return nodes.flatMap((node) => roles.map((role) => ({ name: `${role}-${node}`, role, node })));
}

export interface Editable extends Observations {
  readonly reports: Map<string, PodReport>;
  readonly silent: Map<number, string[]>;
  readonly measurements: Map<number, Measurement>;
}

/** What a sound cluster shows. The paths on the nodes come first, and then the ring. */
export function sound(nodes: readonly string[], ...more: Role[]): Editable {
  const pods = podsOn(nodes, ...more);
  const paths = planPaths(pods);
  const facts = {
    datapath: 'Kernel',
    datapathReason: 'the node has the module',
    mtu: 1450,
  } as const;
  return {
    pods,
    paths,
    driverNode: nodes[0],
    reports: new Map(pods.map(({ name, role }) => [name, role.endsWith('switch') ? facts : {}])),
    silent: new Map(paths.map((_, index) => [index, []])),
    measurements: new Map(paths.map((_, index) => [index, SOUND])),
  };
}
