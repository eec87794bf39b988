import { describe, expect } from '@jest/globals';
import { say } from '../command.js';
import { OPERATOR_NAMESPACE, type Cluster } from './harness/cluster.js';
import { between, expectedRows } from './harness/paper.js';
import { expectRow } from './harness/paper-rows.js';
import { A_TO_B, customer, nsp, THREE_TRANSITS } from './harness/parties.js';
import { nodesOfPods, schedulingOn } from './harness/scheduling.js';
import { clusterSuite } from './harness/suite.js';
import { resource, Tenant } from './harness/tenant.js';
import { Stream, transfer } from './harness/traffic.js';
import { waitFor } from './harness/wait.js';
import { HOST_NETWORK_VALUES, hostNetworkTests } from './host-network.js';

/** The habits of several CNIs at once. nodes.slow.test.ts imitates each CNI by itself. */
const network = {
  masquerade: true,
  overlay: true,
  linkLocalGateway: true,
  mtuOnRoute: true,
  gro: true,
  rpFilter: 'loose',
} as const;
const BULK_BYTES = 8 * 2 ** 20;

const test = clusterSuite((cluster) => cluster.install({ ...HOST_NETWORK_VALUES, replicas: '2' }), {
  nodes: 2,
  network,
});

let tenant: Tenant;

/** Waits until these pods are ready on that node, and everything else is too. */
async function readyOn(node: string, ...pods: string[]): Promise<void> {
  await waitFor(`${pods.join(' and ')} to be ready on ${node}`, async () => {
    const nodes = await nodesOfPods(tenant);
    return pods.every((pod) => nodes[pod] === node);
  });
  await tenant.ready();
}

function move(node: string, ...pods: string[]): Promise<void> {
  return schedulingOn(tenant.cluster, node, async () => {
    await tenant.kubectl('delete', 'pod', ...pods);
    await readyOn(node, ...pods);
  });
}

describe('host-network switches', () => hostNetworkTests(test, network, 1400));

describe('experiment 2, with the edges on one node and all else on the other', () => {
  test('its switches come up', async (cluster) => {
    tenant = await Tenant.create(cluster, 'outbound');
    await schedulingOn(cluster, 'node-2', () => tenant.applyPaper('outbound/step1.yaml'));
    await move('node', 's1-switch-main', 's2-switch-main');
  });

  for (const step of ['step3.yaml', 'step4.yaml', 'step5.yaml', 'step6.yaml']) {
    test(`${step} gives the paper's paths`, async (cluster) => {
      await schedulingOn(cluster, 'node-2', () => tenant.applyPaper(`outbound/${step}`));
      for (const row of expectedRows('outbound', step)) await expectRow(tenant, row);
    });
  }

  test('bulk TCP crosses it', async () => {
    expect(await transfer(tenant, between('b', 'c'), 'c-gateway', BULK_BYTES)).toBe(BULK_BYTES);
    await tenant.delete();
  });
});

describe('nodes come and go', () => {
  const VICTIMS = ['n1-switch-main', 'c-gateway'];

  test("an NSP's switches spread over the nodes", async (cluster) => {
    tenant = await Tenant.create(cluster, 'nodes');
    await tenant.apply(resource('Principal', 'root'));
    await tenant.apply(nsp('wide', { switches: [...'abcd'].map((name) => ({ name })) }));
    const nodes = await waitFor('its pods', async () => {
      const all = Object.values(await nodesOfPods(tenant));
      return all.length === 4 && all;
    });
    expect(nodes.sort()).toEqual(['node', 'node', 'node-2', 'node-2']);
    await tenant.kubectl('delete', 'nsp/wide');
  });

  test('when a node is drained, traffic keeps to compliant paths and its pods move', async (cluster) => {
    await schedulingOn(cluster, 'node', async () => {
      await tenant.apply(...THREE_TRANSITS, ...customer('c', 3, 's2'));
      await tenant.ready();
    });
    await move('node-2', ...VICTIMS);
    const lost = await neverThroughRogue(async () => {
      await cluster.kubectl(['drain', 'node-2', '--delete-emptydir-data', '--timeout=2m']);
      await readyOn('node', ...VICTIMS);
    });
    say(`Draining a node cost ${lost} packets, sent 10 ms apart.`);
    await cluster.kubectl(['uncordon', 'node-2']);
  });

  test('when a node dies with the leader on it, traffic moves and its pods come back', async (cluster) => {
    await move('node-2', ...VICTIMS);
    await leadFrom(cluster, 'node-2');
    await neverThroughRogue(async (stream) => {
      await cluster.nodes[1]!.kill();
      await tenant.condition('peeringlink/s1-n1', 'LinkDown');
      const before = await receivedAt('n2');
      await stream.flowing();
      expect(await receivedAt('n2')).toBeGreaterThan(before);
      // The wait ends well before Kubernetes' default of five minutes would.
      await readyOn('node', ...VICTIMS);
      const taint = '{.spec.taints[?(@.effect=="NoExecute")].timeAdded}';
      const tainted = await cluster.kubectl(['get', 'node/node-2', `-o=jsonpath=${taint}`]);
      say(`The pods were back ${(Date.now() - Date.parse(tainted)) / 1000} s after the taint.`);
    });
    await waitFor('both replicas to be ready again', async () => {
      return Object.values(await operators(cluster)).join() === 'node,node';
    });
  });
});

/** Packets from a to b take n1 before `fault` and after it. Returns how many were lost. */
async function neverThroughRogue(fault: (stream: Stream) => Promise<void>): Promise<number> {
  const before = await receivedAt('rogue');
  const lost = await Stream.lostDuring(tenant, A_TO_B, 'b-gateway', async (stream) => {
    const takesN1 = async () => (await stream.carriers()).join() === 'n1,s1,s2';
    await waitFor('packets to take n1', takesN1);
    await fault(stream);
    await waitFor('packets to take n1 again', takesN1);
  });
  expect(await receivedAt('rogue')).toBe(before);
  return lost;
}

/** By its OpenFlow port counters. */
async function receivedAt(name: string): Promise<number> {
  const ports = await tenant.exec(`${name}-switch-main`, ['ovs-ofctl', 'dump-ports', 'br0']);
  const counts = Array.from(ports.matchAll(/ \d+: rx pkts=(\d+)/g), ([, count]) => Number(count));
  expect(counts).toHaveLength(2);
  return counts[0]! + counts[1]!;
}

function operators(cluster: Cluster, selector = 'app.kubernetes.io/component=operator') {
  return nodesOfPods({ cluster, namespace: OPERATOR_NAMESPACE }, selector);
}

/** Both replicas are on the other node. The standby moves, and then takes over. */
async function leadFrom(cluster: Cluster, node: string): Promise<void> {
  const leader = 'exoplex.dev/leader=true';
  const replace = async (selector: string): Promise<void> => {
    const pods = Object.keys(await operators(cluster, selector));
    await cluster.kubectl(['delete', 'pod', '-n', OPERATOR_NAMESPACE, ...pods]);
    await waitFor('a replica on each node', async () => {
      return new Set(Object.values(await operators(cluster))).size === 2;
    });
  };
  await waitFor('a leader and a standby', async () => {
    const [all, leaders] = [await operators(cluster), await operators(cluster, leader)];
    return Object.keys(all).length === 2 && Object.keys(leaders).length === 1;
  });
  await replace(`app.kubernetes.io/component=operator,${leader.replace('=', '!=')}`);
  await replace(leader);
  await waitFor(`the leader to be on ${node}`, async () => {
    return Object.values(await operators(cluster, leader)).join() === node;
  });
  await tenant.ready();
}
