/**
 * Multus is not available to these tests, so this imitates its part: it reads the annotation of the
 * pod that the operator would make, and calls the real CNI plugins as Multus would.
 */
import type { Switch } from '../../../../src/network/model.js';
import { podManifest } from '../../../../src/operator/pods/manifest.js';
import { switchPlan } from '../../../../src/operator/pods/plan.js';
import { run } from '../../command.js';
import type { Namespace } from './namespace.js';

const PLUGINS = '/usr/lib/cni';

/** The `spec.config` of a NetworkAttachmentDefinition. */
export type NetworkConfig = { readonly type: string } & Readonly<Record<string, unknown>>;

interface Selection {
  readonly namespace?: string;
  readonly name: string;
  readonly interface?: string;
}

interface Manifest {
  readonly metadata: { namespace: string; name: string; annotations: Record<string, string> };
}

export class Multus {
  /** `networks` are by `namespace/name`. */
  constructor(
    private readonly node: Namespace,
    private readonly networks: Readonly<Record<string, NetworkConfig>>,
  ) {}

  /** Adds or deletes the interfaces that the switch's pod asks for, or `only` one of them. */
  async call(command: 'ADD' | 'DEL', one: Switch, pod: Namespace, only?: string): Promise<void> {
    const { namespace, name, annotations } = manifestOf(one).metadata;
    const selections: Selection[] = JSON.parse(annotations['k8s.v1.cni.cncf.io/networks']!);
    for (const [i, selection] of selections.entries()) {
      const device = selection.interface ?? `net${i + 1}`;
      if (only !== undefined && only !== device) continue;
      const network = `${selection.namespace ?? namespace}/${selection.name}`;
      const config = this.networks[network];
      if (!config) throw new Error(`There is no NetworkAttachmentDefinition ${network}`);
      const env = {
        CNI_COMMAND: command,
        CNI_CONTAINERID: name,
        CNI_NETNS: `/proc/${pod.pid}/ns/net`,
        CNI_IFNAME: device,
        CNI_PATH: PLUGINS,
        CNI_ARGS: `IgnoreUnknown=true;K8S_POD_NAMESPACE=${namespace};K8S_POD_NAME=${name};K8S_POD_INFRA_CONTAINER_ID=${name}`,
      };
      // The annotation asks for no `mac`, `ips` or the like, so there is no `runtimeConfig`.
      const input = JSON.stringify({ cniVersion: '0.3.1', name: selection.name, ...config });
      await run(this.node.wrap(`${PLUGINS}/${config.type}`), { env, input });
    }
  }
}

function manifestOf(one: Switch): Manifest {
  const [namespace = '', name = ''] = one.nsp.split('/');
  const metadata = { namespace, name, uid: 'uid', resourceVersion: '1' };
  return podManifest({ kind: 'NSP', metadata }, switchPlan(one), { image: 'i' }, 'ca') as Manifest;
}
