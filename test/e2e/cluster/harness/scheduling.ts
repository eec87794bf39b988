import type { Cluster } from './cluster.js';
import type { Tenant } from './tenant.js';

/** Every pod that is made during `action` goes to that node, since the others are cordoned. */
export async function schedulingOn<T>(
  cluster: Cluster,
  node: string,
  action: () => Promise<T>,
): Promise<T> {
  const others = cluster.nodes.map(({ name }) => name).filter((name) => name !== node);
  await cluster.kubectl(['cordon', ...others]);
  try {
    return await action();
  } finally {
    await cluster.kubectl(['uncordon', ...others]);
  }
}

/** The node of each pod of the namespace that is ready and not being deleted. */
export async function nodesOfPods(
  { cluster, namespace }: Pick<Tenant, 'cluster' | 'namespace'>,
  selector = 'exoplex.dev/role',
): Promise<Record<string, string>> {
  const pods = await cluster.list<{
    metadata: { name: string; deletionTimestamp?: string };
    spec: { nodeName: string };
    status: { conditions?: { type: string; status: string }[] };
  }>(['pods', '-n', namespace, '-l', selector]);
  const ready = pods.filter(
    ({ metadata, status }) =>
      !metadata.deletionTimestamp &&
      status.conditions?.some(({ type, status }) => type === 'Ready' && status === 'True'),
  );
  return Object.fromEntries(ready.map(({ metadata, spec }) => [metadata.name, spec.nodeName]));
}
