import { expect } from '@jest/globals';
import { run } from '../command.js';
import { doctor, dropping, findingsOf, namespaceFor } from './harness/doctor.js';
import { clusterSuite } from './harness/suite.js';

const test = clusterSuite(undefined, { nodes: 2, network: { masquerade: true } });

const PASSED = { tunnels: true, ping: true, fullSize: true };

test('a sound cluster passes with no operator, and its nodes are left as they were', async (cluster) => {
  const [a, b] = cluster.nodes.map(({ name }) => name);
  const report = await doctor(cluster, '--image', cluster.image, '--host-network');
  expect(findingsOf(report)).toEqual([]);
  const facts = { datapath: expect.stringMatching(/^(Kernel|Userspace)$/), mtu: 1450 };
  expect(report.nodes).toEqual(
    [a, b].map((name) => ({ name, skipped: false, ...facts, hostNetwork: facts })),
  );
  expect(report.paths).toMatchObject(
    [
      ['OnNode', a],
      ['OnNode', b],
      ['BetweenNodes', a, b],
      ['OnHost', a],
      ['OnHost', b],
      ['BetweenHosts', a, b],
      ['PodToHost', a, b],
      ['PodToHost', b, a],
    ].map(([kind, ...nodes]) => ({ kind, nodes, ...PASSED, ipv6: true })),
  );
  const slow = report.findings.flatMap(({ reason, where }) => (reason === 'TcpSlow' ? where : []));
  expect(
    report.paths.filter(({ tcp, nodes }) => !tcp && !slow.includes(nodes.join(' <-> '))),
  ).toEqual([]);
  for (const { onNetwork } of cluster.nodes) {
    expect(await run([...onNetwork, 'ip', '-brief', 'link'])).not.toMatch(/^(ex\d|br0|ovs-)/m);
    expect(await run([...onNetwork, 'nft', 'list', 'tables'])).not.toContain('exoplex');
  }
});

test('a network that loses large packets between nodes is told by how much', async (cluster) => {
  const report = await dropping(cluster, 'udp dport 14789 meta length > 1400', () =>
    doctor(cluster, '--image', cluster.image),
  );
  expect(report.answer).toBe('no');
  expect(findingsOf(report)).toMatchObject([
    {
      reason: 'LargePacketsLost',
      where: [cluster.nodes.map(({ name }) => name).join(' <-> ')],
      message: expect.stringContaining('up to 1350 bytes'),
      cure: expect.stringContaining('MTU by 100'),
    },
  ]);
  expect(report.paths).toMatchObject([PASSED, PASSED, { ping: true, fullSize: false, tcp: null }]);
});

test('a namespace that enforces Pod Security is told which label to set', async (cluster) => {
  const namespace = await namespaceFor(cluster, 'baseline');
  await cluster.kubectl(['label', 'ns', namespace, 'pod-security.kubernetes.io/enforce=baseline']);
  const report = await doctor(cluster, '--image', cluster.image, '-n', namespace);
  expect(report.findings).toMatchObject([
    { reason: 'PodSecurity', cure: expect.stringContaining('label namespace exoplex-baseline') },
  ]);
});
