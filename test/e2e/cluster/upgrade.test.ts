import { describe, expect } from '@jest/globals';
import type { Status } from '../../../src/api/status.js';
import type { Declared } from '../../../src/network/model.js';
import type { Secret } from '../../../src/operator/kube/objects.js';
import { PORTS } from '../../../src/switch/control.js';
import * as o from '../../network/objects.js';
import { OPERATOR_NAMESPACE, type Cluster } from './harness/cluster.js';
import { firstRelease, type Release } from './harness/first-release.js';
import { NumberedStream } from './harness/numbered.js';
import { Shares } from './harness/shares.js';
import { clusterSuite } from './harness/suite.js';
import { resource, Tenant, type Pod } from './harness/tenant.js';
import { fateOf, pings, through, transfer, type Probe } from './harness/traffic.js';
import { waitFor } from './harness/wait.js';

// The first release, upgraded to this checkout. Nothing here depends on what has changed between them.
//
//          / n1 \         The tie goes to n2, and only n1 is secure.
//  a - s1 +      + s2 - b
//          \ n2 /  |  \
//             c - e1   e2 - d   These four come last, in an install that stays at the first release.

const TRUST = { trust: { prefixRoots: [{ principal: 'fabnet' }] } };
const NUMBERS = { a: 1, b: 2, c: 3, d: 4 };
const BULK = 4_000_000;
/** The tag that names the first release's image until the upgrade, and this checkout's after it. */
const REUSED_TAG = 'reused';
const PEERING = [
  '--set=peering.enabled=true,peering.confirmSeconds=20',
  '--set=allow.remoteRanges={10.0.0.0/8}',
];

type Customer = keyof typeof NUMBERS;

function customer(name: Customer, nsp: string): Declared[] {
  const prefixes = [`192.168.${NUMBERS[name]}.0/24`, `2001:db8:${NUMBERS[name]}::/48`];
  return [
    ...[o.principal(name), o.link(name, nsp), o.allow(name, o.ANYONE)],
    o.declare('Delegation', name, { issuer: 'fabnet', subject: name, prefixes }),
    ...prefixes.map((prefix, index) => o.route(name, prefix, `${name}-${index}`)),
  ];
}

function between(from: Customer, to: Customer, family: 4 | 6 = 4): Probe {
  const address = (name: Customer): string =>
    family === 4 ? `192.168.${NUMBERS[name]}.1` : `2001:db8:${NUMBERS[name]}::1`;
  return { from: `${from}-gateway`, source: address(from), destination: address(to) };
}

const WEST = ['fabnet', ...o.NSPS, 'a', 'b'];
const NETWORK = [
  o.principal('fabnet'),
  ...o.NSPS.map((name) => o.nsp(name, TRUST)),
  ...['s1', 's2'].flatMap((edge) => [o.link(edge, 'n1'), o.link(edge, 'n2')]),
  ...['s1', 'n1', 's2'].map((nsp) => o.endorse('fabnet', nsp, 'fabnet:secure')),
  ...customer('a', 's1'),
  ...customer('b', 's2'),
];

const shares = new Shares();
let cluster: Cluster;
let first: Release;
let west: Tenant;
let stuck: Tenant;
/** As the node names the first release's image. */
let oldImageId: string | undefined;

function helm(name: string, chart: string, namespace: string, flags: string[]): Promise<string> {
  const release = ['upgrade', '--install', name, chart, '-n', namespace, '--create-namespace'];
  return cluster.helm([...release, '--wait', '--timeout=3m', ...flags]);
}

function upgrade(...flags: string[]): Promise<string> {
  return helm('exoplex', 'charts/exoplex', OPERATOR_NAMESPACE, ['--reuse-values', ...flags]);
}

const imageIdOf = (pod?: Pod): string | undefined => pod?.status.containerStatuses?.[0]?.imageID;

function operators(namespace: string): Promise<Pod[]> {
  return cluster.list<Pod>(['pods', '-n', namespace, '-l=app.kubernetes.io/component=operator']);
}

/** The pods that run the first release, by name. */
async function oldPods(tenant: Tenant): Promise<string[]> {
  const old = (await tenant.pods()).filter((pod) => imageIdOf(pod) === oldImageId);
  return old.map(({ metadata }) => metadata.name);
}

/** It changes when a pod is replaced or restarted, or when a key or an ID changes. */
async function fingerprint(): Promise<object> {
  const { namespace } = west;
  type Party = { metadata: { name: string }; status: Status };
  const [pods, parties, secrets, own] = await Promise.all([
    west.pods(),
    cluster.list<Party>(['nsps,principals', '-n', namespace]),
    cluster.list<Secret>(['secrets', '-n', namespace]),
    cluster.get<Secret>(['secret/exoplex-operator-keys', '-n', OPERATOR_NAMESPACE]),
  ]);
  expect(parties.filter(({ status }) => status.id)).toHaveLength(WEST.length);
  expect(secrets.filter(({ data }) => data?.['key.pem'])).toHaveLength(WEST.length);
  return {
    pods: pods.map(({ metadata, status }) => [
      metadata.uid,
      status.containerStatuses?.[0]?.restartCount,
    ]),
    ids: parties.map(({ metadata, status }) => [metadata.name, status.id]),
    secrets: Object.fromEntries(
      [...secrets, own].map(({ metadata, data }) => [metadata.name, data]),
    ),
  };
}

/** Numbered packets flow from a to b by `transit` while `change` replaces the operator. */
async function expectUnharmedBy(transit: string, change: () => Promise<unknown>): Promise<void> {
  const [before, [predecessor]] = await Promise.all([fingerprint(), operators(OPERATOR_NAMESPACE)]);
  const course = { probe: between('a', 'b'), to: 'b-gateway', watched: ['n1', 'n2'] };
  const { sent, ...tally } = await new NumberedStream(west, course).tally(async () => {
    await change();
    await waitFor('the earlier operator to go', async () => {
      const pods = await operators(OPERATOR_NAMESPACE);
      return pods.every((pod) => pod.metadata.uid !== predecessor?.metadata.uid);
    });
    // A new generation that turns Ready shows that the new operator has taken charge of the switches.
    const notAfter = new Date(Date.now() + 86_400_000).toISOString();
    await west.kubectl(
      'patch',
      'delegation/a',
      '--type=merge',
      '-p',
      JSON.stringify({ spec: { notAfter } }),
    );
    await west.ready();
  });
  expect(tally).toEqual({ lost: 0, duplicated: 0, seen: { n1: 0, n2: 0, [transit]: sent } });
  expect(await fingerprint()).toMatchObject(before);
}

async function expectPath(transit: string): Promise<void> {
  const path = ['s1', transit, 's2'];
  expect(await fateOf(west, between('a', 'b'))).toEqual(through(path, 'b-gateway'));
  expect(await fateOf(west, between('b', 'a'))).toEqual(through(path, 'a-gateway'));
  expect(await transfer(west, between('a', 'b'), 'b-gateway', BULK)).toBe(BULK);
  expect(await transfer(west, between('b', 'a', 6), 'a-gateway', BULK)).toBe(BULK);
}

describe('from the first release', () => {
  const test = clusterSuite(async (started) => {
    cluster = started;
    first = await firstRelease();
    await cluster.load(first.image, ['exoplex:first', `exoplex:${REUSED_TAG}`]);
    await helm('exoplex', first.chart, OPERATOR_NAMESPACE, [
      `--set=replicas=1,image.tag=${REUSED_TAG}`,
    ]);
    await cluster.kubectl(['api-resources']);
    oldImageId = imageIdOf((await operators(OPERATOR_NAMESPACE))[0]);
    [west, stuck] = await Promise.all([
      Tenant.create(cluster, 'west'),
      Tenant.create(cluster, 'stuck'),
    ]);
    await stuck.apply(resource('Principal', 'fabnet'), resource('NSP', 'stuck', TRUST));
    await shares.apply(NETWORK, [[west, WEST]]);
  });

  test('the first release leaves a switch on the kernel datapath running and never ready', async () => {
    await waitFor('its ovs-vswitchd to refuse the bridge', async () => {
      const log = await stuck.kubectl('logs', 'stuck-switch-main');
      expect(log).toContain('the datapath is Kernel');
      return /unknown (datapath )?type system/.test(log);
    });
    await stuck.condition('nsp/stuck', 'SwitchUnavailable');
    expect(await oldPods(stuck)).toEqual(['stuck-switch-main']);
    expect(await oldPods(west)).toHaveLength(6);
  });

  test('an upgrade under the same tag loses no packet, keeps every ID and key, and restarts no working pod', async () => {
    // s1 forwards and is not ready, as after a restart of its kubelet.
    const hook = `type filter hook input priority 0; tcp dport ${PORTS.switchReady} reject`;
    await west.exec('s1-switch-main', ['nft', `table inet unready { chain input { ${hook}; }; }`]);
    await cluster.retag(cluster.image, `exoplex:${REUSED_TAG}`);
    await west.kubectl('wait', 'pod/s1-switch-main', '--for=condition=Ready=False', '--timeout=2m');

    await expectUnharmedBy('n2', async () => {
      // Under the same tag, only a change to its pod's template makes Helm replace the operator.
      await upgrade('--set-string=podAnnotations.upgraded=yes');
      await stuck.condition('nsp/stuck', 'Ready');
    });
    expect((await operators(OPERATOR_NAMESPACE)).map(imageIdOf)).not.toContain(oldImageId);
    expect(await oldPods(west)).toHaveLength(6);
    await west.exec('s1-switch-main', ['nft', 'delete table inet unready']);
  });

  test('that upgrade replaces the stuck switch with one that works', async () => {
    await stuck.kubectl('wait', 'pod/stuck-switch-main', '--for=condition=Ready', '--timeout=2m');
    expect(await oldPods(stuck)).toEqual([]);
    await stuck.kubectl('delete', 'nsp/stuck');
  });

  test('old switches and gateways carry packets and bulk TCP beside new ones', async () => {
    const rolled = ['a-gateway', 'n1-switch-main', 's2-switch-main'];
    await west.kubectl('delete', 'pod', ...rolled);
    await waitFor('their successors', () => pings(west, between('a', 'b')));
    await west.kubectl('wait', 'pod', '--all', '--for=condition=Ready', '--timeout=2m');
    await west.ready();
    expect(await oldPods(west)).toEqual(['b-gateway', 'n2-switch-main', 's1-switch-main']);
    await expectPath('n2');
  });

  test('a new policy takes hold on old and new switches alike', async () => {
    const require = { allTags: ['fabnet:secure'] };
    await west.apply(
      resource('PathPolicy', 'a', { owner: 'a', prefix: '192.168.1.0/24', require }),
    );
    await west.ready();
    await expectPath('n1');
  });

  test('an upgrade to another tag, with other values, restarts no pod either', () =>
    expectUnharmedBy('n1', () =>
      upgrade(...PEERING, `--set=watchNamespaces={${west.namespace}}`, '--set=image.tag=next'),
    ));

  test('an install of the first release peers with this one, whichever of them asks', async () => {
    const east = await Tenant.create(cluster, 'east');
    await helm('old', first.chart, east.namespace, [
      ...[...PEERING, `--set=watchNamespaces={${east.namespace}}`],
      '--set=replicas=1,image.tag=first,crds.install=false',
    ]);
    const added = [
      ...[o.nsp('e1', TRUST), o.link('e1', 's2'), ...customer('c', 'e1')],
      ...[o.nsp('e2', TRUST), o.link('s2', 'e2'), ...customer('d', 'e2')],
      o.endorse('fabnet', 'e1', 'fabnet:secure'),
    ];
    await shares.apply(
      [...NETWORK, ...added],
      [
        [west, WEST],
        [east, ['e1', 'e2', 'c', 'd']],
      ],
    );
    expect((await operators(east.namespace)).map(imageIdOf)).toEqual([oldImageId]);
    expect(await oldPods(east)).toHaveLength(4);

    for (const [from, to] of [
      ['c', 'a'],
      ['d', 'b'],
      ['c', 'd'],
    ] as const) {
      await waitFor(`${from} to reach ${to}`, () => pings(east, between(from, to)));
    }
    expect(await transfer(east, between('c', 'd'), 'd-gateway', BULK)).toBe(BULK);
    // a's policy has crossed to the old install, where e2 is not secure.
    expect((await fateOf(east, between('d', 'a'))).seen).toEqual(through(['e2']).seen);
    expect(await pings(east, between('d', 'a'))).toBe(false);
  });
});
