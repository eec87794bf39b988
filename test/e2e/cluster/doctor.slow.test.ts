import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect } from '@jest/globals';
import { attempt, type Outcome } from '../command.js';
import type { Cluster } from './harness/cluster.js';
import { doctor, doctorCommand, doctorObjects, dropping } from './harness/doctor.js';
import { findingsOf, namespaceFor } from './harness/doctor.js';
import { between } from './harness/paper.js';
import { clusterSuite } from './harness/suite.js';
import { Tenant } from './harness/tenant.js';
import { pings } from './harness/traffic.js';
import { waitFor } from './harness/wait.js';

const test = clusterSuite(undefined, { nodes: 2, network: { disableIpv6: true } });

const namesOf = (cluster: Cluster): string[] => cluster.nodes.map(({ name }) => name);

async function errorsOf(cluster: Cluster, ...args: string[]): Promise<object[]> {
  const { findings } = await doctor(cluster, '--image', cluster.image, ...args);
  return findings.filter(({ severity }) => severity === 'error');
}

/** Starts the doctor on one node, and signals it once one of its pods runs. */
async function signalled(cluster: Cluster, signal: NodeJS.Signals): Promise<Outcome> {
  const flags = ['--image', cluster.image, '--node', namesOf(cluster)[0]!, '--timeout=180'];
  const [program, ...args] = doctorCommand(cluster, ...flags);
  const child = spawn(program, args);
  const ended = Promise.all([once(child, 'close'), text(child.stdout), text(child.stderr)]);
  const running = ['get', 'pods', '-o', 'name', '--field-selector=status.phase=Running'];
  await waitFor('a pod to run', async () => (await cluster.kubectl(running)) !== '').finally(() =>
    child.kill(signal),
  );
  const [[code, killedBy], stdout, stderr] = await ended;
  return { status: code ?? killedBy, stdout, stderr };
}

test('pods without IPv6 and a cordoned node are warnings', async (cluster) => {
  const [a, b] = namesOf(cluster) as [string, string];
  await cluster.kubectl(['cordon', b]);
  const report = await doctor(cluster, '--image', cluster.image).finally(() =>
    cluster.kubectl(['uncordon', b]),
  );
  expect(report).toMatchObject({ answer: 'yes', paths: [{ nodes: [a], ping: true, ipv6: null }] });
  expect(findingsOf(report)).toMatchObject([
    { reason: 'NoIpv6', where: [a], cure: expect.stringContaining('disable_ipv6') },
    { reason: 'NodeSkipped', where: [b] },
  ]);
});

test('a firewall between nodes that drops the tunnels is named', async (cluster) => {
  expect(await dropping(cluster, 'udp dport 14789', () => errorsOf(cluster))).toMatchObject([
    { reason: 'TunnelBlocked', where: [namesOf(cluster).join(' <-> ')] },
  ]);
});

test('a firewall that drops a control port is named', async (cluster) => {
  expect(await dropping(cluster, 'tcp dport 6640', () => errorsOf(cluster))).toMatchObject([
    {
      reason: 'ControlBlocked',
      where: [namesOf(cluster)[1]],
      message: expect.stringContaining('port 6640'),
    },
  ]);
});

test('tunnels that carry pings and no bulk TCP are named', async (cluster) => {
  // The inner IPv4 header's protocol is 39 bytes into the datagram. The handshake passes.
  const segments = 'udp dport 14789 @th,312,8 6 meta length > 500';
  expect(await dropping(cluster, segments, () => errorsOf(cluster))).toMatchObject([
    { reason: 'TcpStalls', where: [namesOf(cluster).join(' <-> ')] },
  ]);
});

test('a node whose pods have a smaller MTU is named', async (cluster) => {
  const node = cluster.nodes[1]!;
  const file = join(node.place.folder, 'cni/pods.conflist');
  const usual = await readFile(file, 'utf8');
  await writeFile(file, usual.replace(/"mtu": ?1500/, '"mtu":1400'));
  expect(await errorsOf(cluster).finally(() => writeFile(file, usual))).toMatchObject([
    { reason: 'MtuDiffers', where: [node.name], message: expect.stringMatching(/1350 .* 1450/) },
  ]);
});

test('a switch that lacks its datapath is quoted with the cure', async (cluster) => {
  const [node] = namesOf(cluster) as [string];
  const errors = await errorsOf(cluster, '--datapath=Kernel', '--node', node);
  const message = expect.stringMatching(/^The switch failed: the kernel .*modprobe openvswitch/);
  // The switch's attempt has loaded the module, if this machine has one.
  const hasModule = existsSync('/sys/module/openvswitch');
  expect(errors).toMatchObject(hasModule ? [] : [{ reason: 'PodFailed', where: [node], message }]);
});

test('an image that no node has is named once', async (cluster) => {
  const report = await doctor(cluster, '--image=exoplex:absent', '--image-pull-policy=Never');
  expect(report.findings).toMatchObject([{ reason: 'ImagePull', where: namesOf(cluster) }]);
});

test('a quota that admits only some of the pods is named', async (cluster) => {
  const namespace = await namespaceFor(cluster, 'quota');
  await cluster.kubectl(['create', 'quota', 'few', '-n', namespace, '--hard=pods=2']);
  const counted = ['--for=jsonpath={.status.used.pods}=0', '--timeout=2m'];
  await cluster.kubectl(['wait', 'quota/few', '-n', namespace, ...counted]);
  expect(await errorsOf(cluster, '-n', namespace)).toMatchObject([{ reason: 'Quota' }]);
});

test('what keeps it from checking ends it with status 2', async (cluster) => {
  const namespace = await namespaceFor(cluster, 'powerless');
  const kubeconfig = join(cluster.nodes[0]!.place.folder, 'powerless.json');
  await writeFile(kubeconfig, await cluster.kubeconfigFor(namespace, 'default'));
  const image = `--image=${cluster.image}`;
  for (const [says, ...args] of [
    ['you may not list nodes, create pods', image, `--kubeconfig=${kubeconfig}`],
    ['there is no namespace absent', image, '--namespace=absent'],
    ['no node named absent', image, '--node=absent'],
    ['no node matches a=b', image, '--selector=a=b'],
    ['exoplex is not installed here'],
  ] as const) {
    const outcome = await attempt(doctorCommand(cluster, ...args));
    expect(outcome).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(says) });
  }
  expect(await doctorObjects(cluster)).toEqual([]);
});

test('after Ctrl-C nothing is left', async (cluster) => {
  expect(await signalled(cluster, 'SIGINT')).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining('interrupted'),
  });
  expect(await doctorObjects(cluster)).toEqual([]);
});

test('after it is killed, the cluster removes everything at the deadline', async (cluster) => {
  expect((await signalled(cluster, 'SIGKILL')).status).toBe('SIGKILL');
  const job = (await cluster.kubectl(['get', 'jobs', '-o', 'name'])).trim();
  // This brings the deadline forward, rather than wait minutes for it.
  await cluster.kubectl(['patch', job, '-p', '{"spec": {"activeDeadlineSeconds": 1}}']);
  await waitFor('everything to go', async () => (await doctorObjects(cluster)).length === 0);
});

test("it takes an install's image, and leaves that install's pods alone", async (cluster) => {
  await cluster.install({}, cluster.nextImage);
  const tenant = await Tenant.create(cluster, 'running');
  await tenant.applyPaper('inbound');
  const pods = async (): Promise<unknown[]> =>
    (await tenant.pods()).map(({ metadata, status }) => [
      metadata.uid,
      status.containerStatuses?.[0]?.restartCount,
    ]);
  const before = await pods();
  const report = await doctor(cluster, '-n', tenant.namespace);
  expect(report).toMatchObject({ answer: 'yes', image: cluster.nextImage });
  expect(await pods()).toEqual(before);
  expect(await pings(tenant, between('a', 'c'))).toBe(true);
});
