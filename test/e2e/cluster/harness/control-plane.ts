import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { run } from '../../command.js';
import type { Client } from './client.js';
import { flags, type Daemons } from './daemons.js';

export interface ControlPlane {
  readonly daemons: Daemons;
  readonly programs: string;
  /** Its kubeconfig must be `kubeconfig` in the daemons' folder. */
  readonly client: Client;
  readonly address: string;
  readonly port: number;
  readonly serviceRange?: string;
  /** How long a node may be silent before it is tainted. */
  readonly nodeGraceSeconds?: number;
}

/** Starts etcd and the API server, writes the administrator's kubeconfig, and waits for them. */
export async function startApi(plane: ControlPlane): Promise<void> {
  const { daemons, programs, address, port } = plane;
  const token = randomUUID();
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const key = daemons.file(
    'accounts.key',
    String(privateKey.export({ type: 'sec1', format: 'pem' })),
  );
  daemons.file('kubeconfig', kubeconfig(plane, token));
  const etcd = startEtcd(plane);
  daemons.start('kube-apiserver', [
    join(programs, 'kube-apiserver'),
    ...flags({
      'etcd-servers': etcd,
      'bind-address': address,
      'advertise-address': address,
      'secure-port': port,
      // Given no certificate, it signs its own and leaves it here.
      'cert-dir': daemons.folder,
      'token-auth-file': daemons.file('tokens.csv', `${token},admin,admin,system:masters\n`),
      'client-ca-file': await certifiedUser(plane),
      'authorization-mode': 'RBAC',
      // As on OpenShift: an owner reference that blocks deletion takes a right of its own.
      'enable-admission-plugins': 'OwnerReferencesPermissionEnforcement',
      'service-account-issuer': 'https://kubernetes.default.svc',
      'service-account-key-file': key,
      'service-account-signing-key-file': key,
      'service-cluster-ip-range': plane.serviceRange ?? '10.96.0.0/16',
      'kubelet-preferred-address-types': 'InternalIP',
      // A Service cannot have a loopback endpoint.
      'endpoint-reconciler-type': address === '127.0.0.1' ? 'none' : 'lease',
    }),
  ]);
  await apiReady(plane);
}

type Running = Pick<ControlPlane, 'daemons' | 'client'>;

/** Kills the API server, and has it back after `during`. */
export async function apiOutage(plane: Running, during: () => Promise<void>): Promise<void> {
  await plane.daemons.outage('kube-apiserver', during);
  await apiReady(plane);
}

async function apiReady({ daemons, client }: Running): Promise<void> {
  await daemons.until('the API server was ready', async () => {
    await client.kubectl(['get', '--raw', '/readyz'], { timeoutMs: 10_000 });
    return client.kubectl(['get', 'namespace', 'default']);
  });
}

/** Starts the controller manager: garbage collection, service accounts, workloads and the rest. */
export async function startControllers(plane: ControlPlane): Promise<void> {
  const { daemons, programs, client, nodeGraceSeconds } = plane;
  daemons.start('kube-controller-manager', [
    join(programs, 'kube-controller-manager'),
    ...flags({
      kubeconfig: client.kubeconfig,
      'leader-elect': false,
      'secure-port': 0,
      'root-ca-file': certificate(daemons),
      'service-account-private-key-file': join(daemons.folder, 'accounts.key'),
      'flex-volume-plugin-dir': join(daemons.folder, 'volume-plugins'),
      'kube-api-qps': 200,
      'kube-api-burst': 400,
      ...(nodeGraceSeconds && { 'node-monitor-grace-period': `${nodeGraceSeconds}s` }),
    }),
  ]);
  await daemons.until('the controllers ran', () => client.kubectl(['get', 'sa/default']));
}

export function startSchedulerAndDns(plane: ControlPlane): void {
  const { daemons, programs, address } = plane;
  const { kubeconfig } = plane.client;
  daemons.start('kube-scheduler', [
    join(programs, 'kube-scheduler'),
    ...flags({ kubeconfig, 'leader-elect': false, 'secure-port': 0 }),
  ]);
  const corefile = `.:53 {
  bind ${address}
  kubernetes cluster.local {
    kubeconfig ${kubeconfig}
  }
}
`;
  daemons.start('coredns', [
    join(programs, 'coredns'),
    '-conf',
    daemons.file('Corefile', corefile),
  ]);
}

/** On sockets in the cluster's folder, so that it takes no port and only its owner can reach it. */
function startEtcd({ daemons, programs }: ControlPlane): string {
  const url = (name: string): string => `unix://${join(daemons.folder, name)}`;
  daemons.start('etcd', [
    join(programs, 'etcd'),
    ...flags({
      'data-dir': join(daemons.folder, 'etcd'),
      'listen-client-urls': url('etcd.sock'),
      'advertise-client-urls': url('etcd.sock'),
      'listen-peer-urls': url('etcd-peer.sock'),
      'unsafe-no-fsync': true,
    }),
  ]);
  return url('etcd.sock');
}

/** Writes `user.crt` and `user.key` for the user `certified`. The certificate is its own authority. */
async function certifiedUser({ daemons }: ControlPlane): Promise<string> {
  const [crt, key] = [join(daemons.folder, 'user.crt'), join(daemons.folder, 'user.key')];
  const kind = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes'];
  await run([
    'openssl',
    'req',
    '-x509',
    ...kind,
    '-subj',
    '/CN=certified',
    '-out',
    crt,
    '-keyout',
    key,
  ]);
  return crt;
}

function certificate(daemons: Daemons): string {
  return join(daemons.folder, 'apiserver.crt');
}

function kubeconfig({ daemons, address, port }: ControlPlane, token: string): object {
  const server = `https://${address.includes(':') ? `[${address}]` : address}:${port}`;
  return {
    apiVersion: 'v1',
    kind: 'Config',
    clusters: [
      { name: 'test', cluster: { server, 'certificate-authority': certificate(daemons) } },
    ],
    users: [{ name: 'test', user: { token } }],
    contexts: [{ name: 'test', context: { cluster: 'test', user: 'test' } }],
    'current-context': 'test',
  };
}
