import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { REPOSITORY, run, type Command } from '../../command.js';
import type { ControlPlane } from './control-plane.js';
import { Daemons, flags } from './daemons.js';
import { removeNode, type Namespaces } from './namespaces.js';
import { IMITATION_PLUGIN, type NodeNetwork } from './pod-network.js';

export const PAUSE = 'pause:stand-in';
const CONTAINERD = '/run/containerd/containerd.sock';
const CNI_PLUGINS = '/usr/lib/cni';
const IMITATION = join(REPOSITORY, 'test/e2e/cluster/harness/stand-ins/cni-imitation.js');

/** All that another process needs to reach a running node. */
export interface NodePlace extends Namespaces {
  readonly name: string;
  readonly address: string;
  readonly folder: string;
}

/** One node of a test cluster: containerd, a kubelet and kube-proxy, in namespaces of their own. */
export class Node {
  readonly name: string;
  readonly address: string;
  readonly onNetwork: Command;
  readonly onNode: Command;
  readonly daemons: Daemons;

  constructor(readonly place: NodePlace) {
    ({ name: this.name, address: this.address } = place);
    ({ onNetwork: this.onNetwork, onNode: this.onNode } = place);
    this.daemons = new Daemons(place.folder, place.onNode);
  }

  /** Runs shell commands on the node's network. */
  run(script: string): Promise<string> {
    return run([...this.onNetwork, 'sh', '-ec', script]);
  }

  /** As a power cut would: every process ends at once, and the cluster is told nothing. */
  kill(): Promise<void> {
    return removeNode(this.place.folder);
  }

  async startRuntime(network: NodeNetwork): Promise<void> {
    const { daemons } = this;
    const { folder } = daemons;
    this.installCni(network);
    const config = `
version = 2
root = "${folder}/containerd"
state = "${folder}/containerd-state"
disabled_plugins = ["io.containerd.internal.v1.opt"]
[grpc]
address = "${CONTAINERD}"
[plugins."io.containerd.grpc.v1.cri"]
sandbox_image = "${PAUSE}"
# In a sandbox, even root may lack CAP_SYS_RESOURCE.
restrict_oom_score_adj = true
disable_apparmor = true
[plugins."io.containerd.grpc.v1.cri".cni]
bin_dir = "${folder}/cni-plugins"
conf_dir = "${folder}/cni"
`;
    daemons.start('containerd', [
      'containerd',
      '--config',
      daemons.file('containerd.toml', config),
    ]);
    await daemons.until('containerd answered', () => this.ctr('version'));
  }

  /** The archive names the image by the first of `names`. */
  async importImage(archive: string, [name = '', ...aliases]: readonly string[]): Promise<void> {
    const output = await this.ctr('images', 'import', archive);
    // containerd spells a short name out in full.
    const imported = /unpacking (\S+)/.exec(output)?.[1] ?? name;
    for (const alias of aliases) {
      await this.ctr('images', 'tag', '--force', imported, imported.replace(name, alias));
    }
  }

  join({ programs, client: { kubeconfig }, address: dns }: ControlPlane): void {
    const { daemons, address } = this;
    const config = daemons.file('kubelet.json', {
      apiVersion: 'kubelet.config.k8s.io/v1beta1',
      kind: 'KubeletConfiguration',
      containerRuntimeEndpoint: `unix://${CONTAINERD}`,
      authentication: { anonymous: { enabled: true }, webhook: { enabled: false } },
      authorization: { mode: 'AlwaysAllow' },
      clusterDNS: [dns],
      clusterDomain: 'cluster.local',
      resolvConf: '',
      volumePluginDir: join(daemons.folder, 'volume-plugins'),
      // It renews the lease four times in this while, which suits a short `nodeGraceSeconds`.
      nodeLeaseDurationSeconds: 12,
      // The rest keeps the kubelet from managing, or minding, a machine that is not its own.
      protectKernelDefaults: true,
      failCgroupV1: false,
      failSwapOn: false,
      cgroupDriver: 'cgroupfs',
      cgroupsPerQOS: false,
      enforceNodeAllocatable: [],
      oomScoreAdj: 0,
      imageGCHighThresholdPercent: 100,
      evictionHard: { 'memory.available': '100Mi' },
    });
    daemons.start('kubelet', [
      join(programs, 'kubelet'),
      ...flags({ config, kubeconfig, 'node-ip': address }),
    ]);
    daemons.start('kube-proxy', [
      join(programs, 'kube-proxy'),
      ...flags({ kubeconfig, 'proxy-mode': 'nftables', 'conntrack-max-per-core': 0 }),
      `--bind-address=${address}`,
      // Replies then pass the node even where the kernel does not filter bridged packets.
      '--masquerade-all',
    ]);
  }

  private ctr(...args: string[]): Promise<string> {
    return run([...this.onNode, 'ctr', '--address', CONTAINERD, '--namespace', 'k8s.io', ...args]);
  }

  private installCni({ conflist }: NodeNetwork): void {
    const { daemons } = this;
    for (const name of ['cni', 'cni-plugins']) mkdirSync(join(daemons.folder, name));
    for (const plugin of readdirSync(CNI_PLUGINS)) {
      symlinkSync(join(CNI_PLUGINS, plugin), join(daemons.folder, 'cni-plugins', plugin));
    }
    const launcher = `#!/bin/sh\nexec '${process.execPath}' '${IMITATION}'\n`;
    daemons.file(`cni-plugins/${IMITATION_PLUGIN}`, launcher, 0o700);
    daemons.file('cni/pods.conflist', conflist);
  }
}
