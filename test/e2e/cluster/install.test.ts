import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from '@jest/globals';
import { INSTALL_FILE } from '../../../scripts/render-install.js';
import { run } from '../command.js';
import { DEFAULT_IMAGE, OPERATOR_NAMESPACE, type Cluster } from './harness/cluster.js';
import { ADDRESS, between } from './harness/paper.js';
import { clusterSuite } from './harness/suite.js';
import { Tenant } from './harness/tenant.js';
import { pings } from './harness/traffic.js';
import { waitFor } from './harness/wait.js';

const OPERATOR = `system:serviceaccount:${OPERATOR_NAMESPACE}:exoplex`;

const test = clusterSuite((cluster) => cluster.uninstall());

let tenant: Tenant;

async function may(cluster: Cluster, user: string, action: string): Promise<boolean> {
  const question = ['auth', 'can-i', ...action.split(' '), '-n', tenant.namespace, '--as', user];
  const { stdout, stderr } = await cluster.tryKubectl(question);
  if (!/^(yes|no)\b/.test(stdout)) throw new Error(stderr);
  return stdout.startsWith('yes');
}

test('manifests/install.yaml installs an operator that carries packets', async (cluster) => {
  await cluster.apply(readFileSync(INSTALL_FILE, 'utf8').replaceAll(DEFAULT_IMAGE, cluster.image));
  await cluster.kubectl(['rollout', 'status', '-n', OPERATOR_NAMESPACE, 'deployment/exoplex']);
  tenant = await Tenant.create(cluster, 'plain');
  await tenant.applyPaper('inbound');
  expect(await pings(tenant, between('a', 'c'))).toBe(true);
});

test("a link's byte counter rises with its packets, in their direction alone", async (cluster) => {
  const pods = `/api/v1/namespaces/${OPERATOR_NAMESPACE}/pods`;
  const leader = ['-n', OPERATOR_NAMESPACE, '-l', 'exoplex.dev/leader=true'];
  const pod = await cluster.kubectl([
    'get',
    'pods',
    ...leader,
    '-o=jsonpath={.items[0].metadata.name}',
  ]);
  const bytes = async (link: string): Promise<number[]> => {
    const metrics = await cluster.kubectl(['get', '--raw', `${pods}/${pod}:8081/proxy/metrics`]);
    return ['forward', 'reverse'].map((direction) => {
      const series = `exoplex_link_bytes_total{link="${tenant.namespace}/${link}",direction="${direction}"} `;
      return Number(metrics.split(series)[1]?.split('\n')[0]);
    });
  };
  const [[forward = NaN, reverse = NaN], aside] = [await bytes('a-s1'), await bytes('b-s1')];
  // One way only: no host has this address, so c sends nothing back.
  const send = `ping -c 50 -i 0.01 -W 1 -s 1000 -I ${ADDRESS.a} 192.168.30.99 || true`;
  await tenant.exec('a-gateway', ['sh', '-c', send]);
  await waitFor(
    'the bytes to be counted',
    async () => (await bytes('a-s1'))[0]! >= forward + 50_000,
  );
  expect((await bytes('a-s1'))[1]).toBeLessThan(reverse + 25_000);
  expect((await bytes('b-s1'))[0]).toBeLessThan(aside[0]! + 25_000);
});

test('an idle network writes nothing to the API server but its Lease', async (cluster) => {
  // All that the operator has the right to write but Leases, less the test's own `exec`.
  const ours = /^(?!.*subresource="exec").*(exoplex\.dev|resource="(pods|secrets|events)")/;
  const writes = async (): Promise<string[]> => {
    const lines = (await cluster.kubectl(['get', '--raw', '/metrics'])).split('\n');
    const isWrite = /^apiserver_request_total.*verb="(POST|PUT|PATCH|APPLY|DELETE)"/;
    return lines.filter((line) => isWrite.test(line) && ours.test(line));
  };
  const renewal = () =>
    cluster.kubectl(['get', 'leases', '-n', OPERATOR_NAMESPACE, '-o=jsonpath={..renewTime}']);
  await waitFor('a quiet spell', async () => {
    const [before, renewed] = [await writes(), await renewal()];
    expect(before.join()).toContain('subresource="status"');
    await sleep(12_000);
    expect(await pings(tenant, between('a', 'c'))).toBe(true);
    expect(await writes()).toEqual(before);
    return (await renewal()) !== renewed;
  });
});

test('the command traces what kubectl lists', async (cluster) => {
  const trace = ['trace', ADDRESS.a, ADDRESS.c, '-o', 'json'];
  const input = await cluster.kubectl(['get', 'exoplex', '-A', '-o', 'yaml']);
  const answer = await run(['node', 'dist/cli/main.js', ...trace, '-f', '-'], { input });
  const path = ['s1', 'n1', 's2'].map((nsp) => `${tenant.namespace}/${nsp}`);
  expect(JSON.parse(answer)).toMatchObject({ verdict: 'delivered', path });
});

test('the image runs the command line on Node 24, without development packages', async () => {
  expect(await tenant.exec('a-gateway', ['node', '--version'])).toMatch(/^v24\./);
  expect(await tenant.exec('a-gateway', ['exoplex', '--help'])).toContain('trace');
  const packages = (await tenant.exec('a-gateway', ['ls', '/app/node_modules'])).split('\n');
  expect(packages).toContain('zod');
  expect(packages).not.toContain('jest');
});

test('the operator may write status, but no spec, and may not enter pods', async (cluster) => {
  expect(await may(cluster, OPERATOR, 'patch nsps --subresource=status')).toBe(true);
  for (const action of [
    'patch nsps',
    'deletecollection secrets',
    'create pods --subresource=exec',
  ]) {
    expect([action, await may(cluster, OPERATOR, action)]).toEqual([action, false]);
  }
});

test("Kubernetes' view and edit roles cover the resources, but not their status", async (cluster) => {
  for (const role of ['view', 'edit']) {
    await tenant.kubectl(
      'create',
      'rolebinding',
      role,
      `--clusterrole=${role}`,
      `--user=can-${role}`,
    );
  }
  await waitFor('the roles to aggregate', () => may(cluster, 'can-edit', 'create pathpolicies'));
  expect(await may(cluster, 'can-edit', 'list pathpolicies')).toBe(true);
  expect(await may(cluster, 'can-edit', 'patch pathpolicies --subresource=status')).toBe(false);
  expect(await may(cluster, 'can-view', 'list pathpolicies')).toBe(true);
  expect(await may(cluster, 'can-view', 'create pathpolicies')).toBe(false);
});

test('with the operator gone, packets still flow and a namespace still deletes', async (cluster) => {
  await cluster.kubectl(['delete', 'namespace', OPERATOR_NAMESPACE]);
  expect(await pings(tenant, between('a', 'c'))).toBe(true);
  await tenant.delete();
});

test('helm test passes, in a namespace that admits restricted pods alone', async (cluster) => {
  await cluster.uninstall();
  await cluster.install();
  const said = await cluster.helm(['test', 'exoplex', '-n', OPERATOR_NAMESPACE, '--logs']);
  expect(said).toContain('its watches and store work');
});

test('helm uninstall keeps the CRDs, and with them the resources', async (cluster) => {
  await cluster.helm(['uninstall', 'exoplex', '-n', OPERATOR_NAMESPACE]);
  const crds = await cluster.kubectl(['get', 'crd', '-o', 'name']);
  expect(crds.match(/\.exoplex\.dev$/gm)).toHaveLength(8);
});
