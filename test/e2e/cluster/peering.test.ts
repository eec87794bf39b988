import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import type { Status } from '../../../src/api/status.js';
import * as o from '../../network/objects.js';
import { readManifests } from '../../network/scenario.js';
import { EAST, ENDORSED, WEST } from '../../peering/rig/split.js';
import { selfSigned } from '../../peering/rig/tls.js';
import { run, say } from '../command.js';
import { Cluster, OPERATOR_NAMESPACE } from './harness/cluster.js';
import { between, edgeOf, expectedRows, type Row } from './harness/paper.js';
import { nodeAddressOf } from './harness/pod-network.js';
import { Shares } from './harness/shares.js';
import { resource, Tenant } from './harness/tenant.js';
import * as traffic from './harness/traffic.js';
import { joinClusters, partitioned } from './harness/two-clusters.js';
import { waitFor } from './harness/wait.js';

const NODE_PORT = 30090;
const EAST_URL = `https://${nodeAddressOf(1)}:${NODE_PORT}`;
/** Both clusters' pods and nodes, and each one's Services. The times suit a loaded machine. */
const VALUES = {
  'allow.remoteRanges': '{10.244.0.0/16,10.96.0.0/16}',
  'peering.enabled': 'true',
  'peering.holdSeconds': '600',
  'peering.confirmSeconds': '20',
};

const clusters: Cluster[] = [];
const shares = new Shares(ENDORSED);
let west: Tenant;
let east: Tenant;

async function setUp(): Promise<void> {
  await Promise.all([0, 1].map(async (site) => (clusters[site] = await Cluster.start(site))));
  const [one, two] = clusters as [Cluster, Cluster];
  await joinClusters(one, two);
  [west, east] = await Promise.all([Tenant.create(one, 'west'), Tenant.create(two, 'east')]);
  const { cert, key } = await selfSigned(nodeAddressOf(1));
  await keepSecret(one, { 'ca.crt': cert });
  await keepSecret(two, { 'tls.crt': cert, 'tls.key': key });
  await Promise.all([
    one.install({ ...VALUES, 'peering.caSecret': 'tls', watchNamespaces: `{${west.namespace}}` }),
    two.install({
      ...VALUES,
      'peering.tlsSecret': 'tls',
      'peering.url': EAST_URL,
      'peering.service.type': 'NodePort',
      'peering.service.nodePort': `${NODE_PORT}`,
    }),
  ]);
}

function keepSecret(cluster: Cluster, stringData: object): Promise<void> {
  const namespace = OPERATOR_NAMESPACE;
  return cluster.apply([
    { apiVersion: 'v1', kind: 'Namespace', metadata: { name: namespace } },
    { apiVersion: 'v1', kind: 'Secret', metadata: { namespace, name: 'tls' }, stringData },
  ]);
}

async function reporting(body: () => Promise<void>): Promise<void> {
  try {
    await body();
  } catch (error) {
    for (const cluster of Object.values(clusters)) say(await cluster.report());
    throw error;
  }
}

async function applyStep(step: string): Promise<void> {
  const objects = await readManifests(`manifests/paper/outbound/${step}`);
  await shares.apply(objects, [
    [west, WEST],
    [east, EAST],
  ]);
}

const homeOf = (party: string): Tenant => (WEST.includes(party) ? west : east);

/** The NSPs on the path, in either cluster, saw every probe, and the others none. */
async function expectRow({ from, to, path }: Row): Promise<true> {
  let inTheEast = {};
  if (path) await traffic.startCounting(homeOf(to), `${to}-gateway`);
  const inTheWest = await traffic.seenBySwitches(west, async () => {
    const burst = () => traffic.send(homeOf(from), between(from, to));
    inTheEast = await traffic.seenBySwitches(east, burst);
  });
  const { seen } = traffic.through(path ?? [edgeOf(from)]);
  expect({ from, to, seen: { ...inTheWest, ...inTheEast } }).toEqual({ from, to, seen });
  if (path) expect(await traffic.counted(homeOf(to), `${to}-gateway`)).toBe(traffic.BURST);
  return true;
}

function flowTables(): Promise<string[][]> {
  const dump = 'ovs-ofctl -O OpenFlow13 --no-stats --no-names dump-flows br0'.split(' ');
  const tables = ['s1', 'n1', 'n2', 'n3', 'n4', 's2'].map(async (nsp) => {
    const flows = await homeOf(nsp).exec(`${nsp}-switch-main`, ['env', ...dump]);
    return flows.split('\n').sort();
  });
  return Promise.all(tables);
}

/** Packets go from b, in the west, to c for as long as `during` takes. */
async function lostDuring(during: () => Promise<void>): Promise<number> {
  const stop = `/tmp/stop-${Date.now()}`;
  const arrived = () => traffic.counted(east, 'c-gateway');
  await traffic.startCounting(east, 'c-gateway');
  const sent = traffic.send(west, between('b', 'c'), 60_000, stop);
  try {
    await waitFor('packets to arrive', async () => (await arrived()) > 0);
    await during();
  } finally {
    await west.exec('b-gateway', ['touch', stop]);
  }
  return (await sent) - (await arrived());
}

async function restartOperator({ cluster }: Tenant): Promise<void> {
  const operator = ['-n', OPERATOR_NAMESPACE, '-l', 'app.kubernetes.io/component=operator'];
  await cluster.kubectl(['delete', 'pod', ...operator]);
  const log = await waitFor('the new operator to program its switches', async () => {
    const text = await cluster.kubectl(['logs', ...operator, '--tail=-1']);
    return text.includes('programming the switches') && text;
  });
  expect(log).not.toContain('going on without');
}

describe('two clusters', () => {
  const step = (name: string, body: () => Promise<void>) => test(name, () => reporting(body));
  beforeAll(() => reporting(setUp));
  afterAll(() => Promise.all(clusters.map((cluster) => cluster.stop())));

  step('peer over TLS by what exoplex export prints, and see who is linked', async () => {
    await applyStep('step1.yaml');
    const command = ['--import', 'tsx', 'src/cli/main.ts', 'export', `${east.namespace}/n3`];
    const exported = await run(east.cluster.reaching([process.execPath, ...command]));
    expect(await readManifests('-', exported)).toMatchObject([
      {
        kind: 'Principal',
        name: 'n3',
        spec: { id: shares.identities.get('n3')?.id, url: EAST_URL },
      },
    ]);
    await waitFor('n3 to list its links', async () => {
      const { status } = await east.cluster.get<{ status: Status }>([
        'nsp/n3',
        '-n',
        east.namespace,
      ]);
      const linked = status.linked?.map(({ name, role, up }) => `${name} ${role} ${up}`);
      expect(linked?.sort()).toEqual(['n1', 'n2'].map((n) => `${east.namespace}/${n} NSP true`));
      return true;
    });
  });

  const tried = new Set<string>();
  for (const file of ['step3.yaml', 'step4.yaml', 'step5.yaml', 'step6.yaml']) {
    step(`${file} of experiment 2 gives the paper's paths across the boundary`, async () => {
      await applyStep(file);
      for (const row of expectedRows('outbound', file)) {
        if (file !== 'step6.yaml' && tried.has(JSON.stringify(row))) continue;
        tried.add(JSON.stringify(row));
        // Ready means that no packet leaks. The routes that a change calls for may still be crossing.
        await waitFor("the paper's path", () => expectRow(row));
      }
    });
  }

  step("an outbound policy alone steers packets in the other owner's NSPs", async () => {
    await Promise.all([
      west.kubectl('delete', 'pathpolicy/b-c'),
      east.kubectl('delete', 'pathpolicy/c-b'),
    ]);
    await waitFor('the shortcut', () =>
      expectRow({ from: 'c', to: 'b', path: ['s2', 'n2', 's1'] }),
    );
    const region = { prefix: '192.168.20.0/24', remote: '192.168.30.0/24', direction: 'Outbound' };
    await west.apply(
      resource('PathPolicy', 'out', {
        owner: 'b',
        ...region,
        require: { anyTag: ['fabnet:tag0'] },
      }),
    );
    await west.ready();
    await waitFor("b's path", () =>
      expectRow({ from: 'b', to: 'c', path: ['s1', 'n1', 'n3', 's2'] }),
    );
    await expectRow({ from: 'c', to: 'b', path: ['s2', 'n2', 's1'] });
  });

  step('restarting either operator changes no flow and loses no packet', async () => {
    await east.cluster.kubectl(['get', 'secret/exoplex-heard', '-n', OPERATOR_NAMESPACE]);
    const before = await flowTables();
    const restartBoth = async () => {
      for (const side of [east, west]) await restartOperator(side);
    };
    expect(await lostDuring(restartBoth)).toBe(0);
    expect(await flowTables()).toEqual(before);
  });

  step(
    'a partition forwards until there is a change to confirm, and heals to the same flows',
    async () => {
      const before = await flowTables();
      await partitioned(east.cluster, async () => {
        expect(await traffic.pings(west, between('b', 'c'))).toBe(true);
        await west.apply(resource('Principal', 'newcomer'));
        await west.condition('peeringlink/n1-n3', 'LinkDown');
        expect(await flowTables()).not.toEqual(before);
      });
      await west.ready();
      await waitFor('the same flows', async () => {
        expect(await flowTables()).toEqual(before);
        return true;
      });
      expect(await traffic.pings(west, between('b', 'c'))).toBe(true);
    },
  );

  step('a second install in one cluster links an NSP and a customer to the first', async () => {
    const annex = await Tenant.create(west.cluster, 'annex');
    const values = { ...VALUES, 'crds.install': false, replicas: 1 };
    await west.cluster.helm([
      ...['install', 'annex', 'charts/exoplex', '-n', annex.namespace, '--wait', '--timeout=3m'],
      ...Object.entries(values).map(([name, value]) => `--set=${name}=${value}`),
      `--set=watchNamespaces={${annex.namespace}}`,
    ]);
    const named = [o.principal('fabnet'), o.declare('NSP', 's1')];
    await annex.apply(
      ...named.map(({ name }) => resource('Principal', name, shares.identities.get(name))),
    );
    const objects = [
      o.nsp('s3', { trust: { prefixRoots: [{ principal: 'fabnet' }] } }),
      o.link('s3', 's1'),
      ...o.customer('e', '192.168.50.0/24', 's1'),
      ...o.customer('f', '192.168.60.0/24', 's3'),
      ...['s3', 'e', 'f'].map((party) => o.endorse('fabnet', party, 'fabnet:tag0')),
    ];
    await shares.apply(objects, [
      [west, WEST],
      [annex, ['s3', 'e', 'f']],
    ]);
    const probe = { from: 'e-gateway', source: '192.168.50.1', destination: '192.168.60.1' };
    await waitFor('pings to return', () => traffic.pings(annex, probe));
    await traffic.startCounting(annex, 'f-gateway');
    const seen = await traffic.seenBySwitches(west, () => traffic.send(annex, probe));
    expect(seen).toEqual({ s1: traffic.BURST });
    expect(await traffic.counted(annex, 'f-gateway')).toBe(traffic.BURST);
  });
});
