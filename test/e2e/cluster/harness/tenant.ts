import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { run, type Command } from '../../command.js';
import type { Cluster } from './cluster.js';
import { waitFor } from './wait.js';

const TASKS = 'containerd-state/io.containerd.runtime.v2.task/k8s.io';

export interface Pod {
  metadata: { name: string; uid: string; labels?: Record<string, string> };
  spec: {
    nodeName?: string;
    hostNetwork?: boolean;
    volumes?: { hostPath?: object }[];
    containers: { image: string; securityContext?: { privileged?: boolean } }[];
  };
  status: {
    podIP?: string;
    containerStatuses?: { restartCount: number; imageID?: string; containerID?: string }[];
  };
}

export interface Condition {
  type: string;
  status: string;
  reason: string;
  message: string;
}

interface Resource {
  kind: string;
  metadata: { name: string; generation: number };
  status?: { observedGeneration: number; conditions?: Condition[] };
}

export function resource(kind: string, name: string, spec: object = {}): object {
  return { apiVersion: 'exoplex.dev/v1alpha1', kind, metadata: { name }, spec };
}

/** One namespace, as its owner uses it. */
export class Tenant {
  private constructor(
    readonly cluster: Cluster,
    readonly namespace: string,
  ) {}

  static async create(cluster: Cluster, name: string): Promise<Tenant> {
    const labels = { 'pod-security.kubernetes.io/enforce': 'privileged' };
    const metadata = { name: `exoplex-${name}`, labels };
    await cluster.apply([{ apiVersion: 'v1', kind: 'Namespace', metadata }]);
    return new Tenant(cluster, metadata.name);
  }

  kubectl(...args: string[]): Promise<string> {
    return this.cluster.kubectl(['-n', this.namespace, ...args]);
  }

  apply(...objects: object[]): Promise<void> {
    return this.cluster.apply(objects, this.namespace);
  }

  /** Applies files or folders of manifests/paper, and waits until they are in force. */
  async applyPaper(...paths: string[]): Promise<void> {
    await this.kubectl('apply', ...paths.map((path) => `--filename=manifests/paper/${path}`));
    await this.ready();
  }

  exec(pod: string, command: Command): Promise<string> {
    return this.cluster.exec({ namespace: this.namespace, name: pod }, command);
  }

  /**
   * Like `exec`, for the many readings of counters. On our own nodes it enters the container's
   * namespaces at a fraction of kubectl's cost, and so tests none of the pod's own rights.
   */
  async inspect({ metadata, spec, status }: Pod, command: Command): Promise<string> {
    const node = this.cluster.nodes.find(({ name }) => name === spec.nodeName);
    const id = status.containerStatuses?.[0]?.containerID?.replace('containerd://', '');
    if (!node || !id) return this.exec(metadata.name, command);
    const pid = await readFile(join(node.place.folder, TASKS, id, 'init.pid'), 'utf8');
    return run([...node.onNode, 'nsenter', '--target', pid, '--net', '--mount', ...command]);
  }

  pods(selector = 'exoplex.dev/role'): Promise<Pod[]> {
    return this.cluster.list<Pod>(['pods', '-n', this.namespace, '-l', selector]);
  }

  async addressOf(pod: string): Promise<string> {
    return this.kubectl('get', 'pod', pod, '-o', 'jsonpath={.status.podIP}');
  }

  /** Waits until every resource is Ready at its current generation. */
  async ready(): Promise<void> {
    await waitFor(`everything in ${this.namespace} to be Ready`, async () => {
      const all = await this.cluster.list<Resource>(['exoplex', '-n', this.namespace]);
      const behind = all.filter((each) => readiness(each)?.status !== 'True');
      if (behind.length > 0) throw new Error(behind.map(describe).join('\n'));
      return all.length > 0;
    });
  }

  /** Waits until `kind/name` has this reason at its current generation. */
  condition(name: string, reason: string): Promise<Condition> {
    return waitFor(`${name} to be ${reason}`, async () => {
      const found = await this.cluster.get<Resource>([name, '-n', this.namespace]);
      if (readiness(found)?.reason !== reason) throw new Error(describe(found));
      return readiness(found);
    });
  }

  async delete(): Promise<void> {
    await this.cluster.kubectl(['delete', 'namespace', this.namespace]);
  }
}

function readiness({ metadata, status }: Resource): Condition | undefined {
  if (status?.observedGeneration !== metadata.generation) return undefined;
  return status.conditions?.find(({ type }) => type === 'Ready');
}

function describe(each: Resource): string {
  const { reason = 'Unobserved', message = '' } = readiness(each) ?? {};
  return `${each.kind}/${each.metadata.name}: ${reason} ${message}`;
}
