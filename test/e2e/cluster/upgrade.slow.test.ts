import { expect } from '@jest/globals';
import { OPERATOR_NAMESPACE } from './harness/cluster.js';
import { firstRelease } from './harness/first-release.js';
import { A_TO_B, customer } from './harness/parties.js';
import { nodesOfPods } from './harness/scheduling.js';
import { clusterSuite } from './harness/suite.js';
import { Tenant } from './harness/tenant.js';
import { pings, Stream, transfer } from './harness/traffic.js';
import { waitFor } from './harness/wait.js';
import { addStitchportInterfaces, HOST_NETWORK_VALUES, NSPS, ON_FIRST } from './host-network.js';

const BULK_BYTES = 4_000_000;

let tenant: Tenant;

// The nodes do not masquerade, since the first release's host-network switches could not bear that.
const test = clusterSuite(
  async (cluster) => {
    const { chart, image } = await firstRelease();
    await cluster.load(image, ['exoplex:first']);
    const values = Object.entries({ ...HOST_NETWORK_VALUES, replicas: 1, 'image.tag': 'first' });
    await cluster.helm([
      ...['install', 'exoplex', chart, '-n', OPERATOR_NAMESPACE, '--create-namespace', '--wait'],
      ...values.map(([name, value]) => `--set=${name}=${value}`),
    ]);
    await cluster.kubectl(['api-resources']);
    await addStitchportInterfaces(cluster);
    tenant = await Tenant.create(cluster, 'hosts');
    await tenant.apply(...[...ON_FIRST, ...NSPS].map(onUserspace), ...customer('b', 2, 'core'));
    await tenant.ready();
  },
  { nodes: 2 },
);

/** Where the node has the module, the first release's `Auto` would never start. */
function onUserspace(object: object): object {
  const { spec } = object as { spec: { switches?: object[] } };
  const switches = spec.switches?.map((one) => ({ ...one, datapath: 'Userspace' }));
  return { ...object, spec: { ...spec, switches } };
}

test('an upgrade loses no packet through host-network switches', async (cluster) => {
  const uids = async () => (await tenant.pods()).map(({ metadata }) => metadata.uid);
  const before = await uids();
  const lost = await Stream.lostDuring(tenant, A_TO_B, 'b-gateway', async (stream) => {
    await cluster.install(HOST_NETWORK_VALUES);
    // Only the new operator is left to make this Ready.
    await waitFor('the earlier operator to go', async () => {
      return (await cluster.list(['pods', '-n', OPERATOR_NAMESPACE])).length === 1;
    });
    await tenant.kubectl(
      'patch',
      'peeringlink/campus-metro',
      '--type=merge',
      '-p={"spec":{"cost":2}}',
    );
    await tenant.ready();
    await stream.flowing();
  });
  expect(lost).toBe(0);
  expect(await uids()).toEqual(before);
});

// After the first step, every tunnel of metro and core has an old end and a new one.
for (const pods of [['west-switch-main', 'core-switch-main'], ['metro-switch-main']]) {
  test(`bulk TCP crosses old and new pods after replacing ${pods.join(' and ')}`, async () => {
    await tenant.kubectl('delete', 'pod', ...pods);
    await waitFor('their successors', async () => {
      const ready = await nodesOfPods(tenant);
      return pods.every((pod) => pod in ready) && pings(tenant, A_TO_B);
    });
    await tenant.ready();
    expect(await transfer(tenant, A_TO_B, 'b-gateway', BULK_BYTES)).toBe(BULK_BYTES);
  });
}
