import { describe, expect } from '@jest/globals';
import { between, expectedRows, type Row } from './harness/paper.js';
import { expectRow } from './harness/paper-rows.js';
import { clusterSuite } from './harness/suite.js';
import { Tenant } from './harness/tenant.js';
import { transfer } from './harness/traffic.js';
import { waitFor } from './harness/wait.js';

const BULK_BYTES = 32 * 2 ** 20;

const test = clusterSuite((cluster) => cluster.install());

async function expectBulkTcp(tenant: Tenant, rows: readonly Row[]): Promise<void> {
  for (const { from, to } of rows.filter(({ path }) => path)) {
    expect(await transfer(tenant, between(from, to), `${to}-gateway`, BULK_BYTES)).toBe(BULK_BYTES);
  }
}

describe('experiment 1', () => {
  const rows = expectedRows('inbound', 'network.yaml');
  let tenant: Tenant;

  test("each pair takes the paper's path, or is dropped at its first NSP", async (cluster) => {
    tenant = await Tenant.create(cluster, 'inbound');
    await tenant.applyPaper('inbound');
    // Ready means in force, so no row gets a second try.
    for (const row of rows) await expectRow(tenant, row);
  });

  test('bulk TCP crosses each path', () => expectBulkTcp(tenant, rows));

  test('deleting the namespace leaves nothing behind', async (cluster) => {
    await tenant.delete();
    const kinds = 'exoplex,pods,secrets,configmaps,services,events,roles,rolebindings';
    const left = await cluster.list<object>([kinds, '--all-namespaces']);
    const mentions = (item: object): boolean => JSON.stringify(item).includes(tenant.namespace);
    expect(left.filter(mentions)).toEqual([]);
  });
});

// It reuses the first experiment's prefixes, so anything that the operator kept would conflict.
describe('experiment 2', () => {
  const steps = ['step3.yaml', 'step4.yaml', 'step5.yaml', 'step6.yaml'];
  let tenant: Tenant;

  test('step1.yaml brings up a switch for each NSP', async (cluster) => {
    tenant = await Tenant.create(cluster, 'outbound');
    await tenant.applyPaper('outbound/step1.yaml');
    expect((await tenant.pods()).map(({ metadata }) => metadata.name)).toEqual(
      ['n1', 'n2', 'n3', 'n4', 's1', 's2'].map((nsp) => `${nsp}-switch-main`),
    );
  });

  for (const step of steps) {
    test(`${step} gives the paper's paths`, async () => {
      await tenant.applyPaper(`outbound/${step}`);
      for (const row of expectedRows('outbound', step)) await expectRow(tenant, row);
    });
  }

  test('bulk TCP crosses each path', () =>
    expectBulkTcp(tenant, expectedRows('outbound', 'step6.yaml')));

  for (const [index, earlier] of [...steps.slice(0, -1).entries()].reverse()) {
    const step = steps[index + 1];
    test(`deleting ${step} brings back the paths of ${earlier}`, async () => {
      await tenant.kubectl('delete', '-f', `manifests/paper/outbound/${step}`);
      // What is deleted has no status to wait on.
      for (const row of expectedRows('outbound', earlier)) {
        await waitFor('the earlier path', () => expectRow(tenant, row), 60_000);
      }
    });
  }

  test('deleting the rest removes every pod, and every Secret but the keys', async () => {
    const files = ['step3', 'step1'].map((step) => `manifests/paper/outbound/${step}.yaml`);
    await tenant.kubectl('delete', ...files.map((file) => `--filename=${file}`));
    await waitFor('the pods and their Secrets to go', async () => {
      const left = (await tenant.kubectl('get', 'pods,secrets', '-o', 'name')).trim().split('\n');
      expect(left.filter((name) => !/^secret\/.*-key$/.test(name))).toEqual([]);
      return true;
    });
  });
});
