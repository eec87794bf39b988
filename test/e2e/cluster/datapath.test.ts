import { existsSync } from 'node:fs';
import { expect, test as plainTest } from '@jest/globals';
import type { Equipment } from '../../../src/api/equipment-status.js';
import { run } from '../command.js';
import type { Cluster } from './harness/cluster.js';
import { clusterSuite } from './harness/suite.js';
import { resource, Tenant } from './harness/tenant.js';
import { waitFor } from './harness/wait.js';

/** A folder of the node in which a device file can be made, but not opened. */
const NO_DEVICES = '/run/no-devices';
const POLICY = 'exoplex-deny-tun';
const NO_MODULE = 'the kernel datapath is unavailable, since the node has no openvswitch module';
const NO_TUN =
  'the userspace datapath is unavailable, since the container runtime denies /dev/net/tun';

const test = clusterSuite((cluster) => cluster.install());

const testOnNode: typeof test = process.env.EXOPLEX_E2E_KUBECONFIG
  ? (name) => plainTest.skip(name, () => {})
  : test;

function nsp(name: string, datapath: string): object {
  const trust = { prefixRoots: [{ principal: 'fabnet' }] };
  return resource('NSP', name, { trust, switches: [{ name: 'main', datapath }] });
}

/** Imitates a runtime that denies /dev/net/tun to the tenant's pods, by mounting that folder there. */
async function denyTun(cluster: Cluster, tenant: Tenant): Promise<void> {
  const mount = `mkdir -p ${NO_DEVICES} && mount -t tmpfs -o nodev tmpfs ${NO_DEVICES}`;
  await run([...cluster.node!.onNode, 'sh', '-c', mount]);
  const apiVersion = 'admissionregistration.k8s.io/v1';
  const expression = `Object{spec: Object.spec{
    volumes: [Object.spec.volumes{
      name: "net", hostPath: Object.spec.volumes.hostPath{path: "${NO_DEVICES}"}
    }],
    containers: [Object.spec.containers{
      name: "switch",
      volumeMounts: [Object.spec.containers.volumeMounts{name: "net", mountPath: "/dev/net"}]
    }]
  }}`;
  const pods = {
    apiGroups: [''],
    apiVersions: ['v1'],
    operations: ['CREATE'],
    resources: ['pods'],
  };
  const namespaceSelector = { matchLabels: { 'kubernetes.io/metadata.name': tenant.namespace } };
  const metadata = { name: POLICY };
  const spec = {
    matchConstraints: { resourceRules: [pods], namespaceSelector },
    reinvocationPolicy: 'Never',
    mutations: [{ patchType: 'ApplyConfiguration', applyConfiguration: { expression } }],
  };
  await cluster.apply([
    { apiVersion, kind: 'MutatingAdmissionPolicy', metadata, spec },
    { apiVersion, kind: 'MutatingAdmissionPolicyBinding', metadata, spec: { policyName: POLICY } },
  ]);
  const trial = ['run', 'switch', '--image=none', '--dry-run=server', '-o', 'json'];
  await waitFor('the policy to apply', async () =>
    (await tenant.kubectl(...trial)).includes(NO_DEVICES),
  );
}

/** A switch that has tried the kernel's datapath has loaded the module, if this machine has it. */
function hasModule(): boolean {
  return existsSync('/sys/module/openvswitch');
}

testOnNode('status says which datapath Auto took, and why', async (cluster) => {
  const tenant = await Tenant.create(cluster, 'fallback');
  await tenant.apply(resource('Principal', 'fabnet'), nsp('n', 'Auto'));
  await tenant.ready();
  const { status } = await cluster.get<{ status: Equipment }>(['nsp/n', '-n', tenant.namespace]);
  expect(status.switches).toMatchObject([
    hasModule()
      ? { datapath: 'Kernel', datapathReason: 'the node has the openvswitch module' }
      : { datapath: 'Userspace', datapathReason: NO_MODULE },
  ]);
});

testOnNode(
  'with no datapath, the NSP gives cause and cure within 30 s, and steadily',
  async (cluster) => {
    const tenant = await Tenant.create(cluster, 'no-datapath');
    await denyTun(cluster, tenant);
    try {
      const causes = hasModule() ? NO_TUN : `${NO_MODULE}, and ${NO_TUN}`;
      await tenant.apply(
        resource('Principal', 'fabnet'),
        nsp('n', hasModule() ? 'Userspace' : 'Auto'),
      );
      const explained = async (): Promise<boolean> =>
        (await tenant.condition('nsp/n', 'SwitchUnavailable')).message.includes(causes);
      await waitFor('the NSP to name the causes', explained, 30_000);
      const { message } = await tenant.condition('nsp/n', 'SwitchUnavailable');
      expect(message).toMatch(
        /n-switch-main has crashed: .*: .*use a container runtime that allows/,
      );

      const version = (): Promise<string> =>
        tenant.kubectl('get', 'nsp/n', '-o', 'jsonpath={.metadata.resourceVersion}');
      const before = await version();
      await waitFor('the container to crash again, and to be started a third time', async () => {
        const [pod] = await tenant.pods();
        return (pod?.status.containerStatuses?.[0]?.restartCount ?? 0) >= 2;
      });
      expect(await version()).toBe(before);
    } finally {
      await cluster.kubectl([
        'delete',
        'mutatingadmissionpolicybinding,mutatingadmissionpolicy',
        POLICY,
      ]);
    }
  },
);
