import type { Logger } from 'pino';
import { refusedWith, type KubeClient } from '../kube/client.js';
import { nameOf, PODS, type Pod } from '../kube/objects.js';
import type { OwnPod } from './watch.js';

/** How long a pod may stay Terminating. A live kubelet ends most of ours in a second or two. */
const PATIENCE_MS = {
  usual: 15_000,
  /** Longer than its grace period, so that it never cleans up a node on which its successor runs. */
  hostNetwork: 35_000,
  /** Kubernetes has evicted it because its node has failed. */
  evicted: 8_000,
};

/** A pod on a dead node stays Terminating for good, and holds the name that its successor needs. */
export class Stragglers {
  private readonly waits = new Map<string, { timer: NodeJS.Timeout; uid: string; over: boolean }>();

  constructor(
    private readonly client: KubeClient,
    private readonly log: Logger,
    private readonly onOverdue: (name: string) => void,
  ) {}

  /** Call it with whatever pod has that name now, and again on `onOverdue`. */
  async follow(name: string, pod: OwnPod | undefined): Promise<void> {
    const uid = pod?.metadata.deletionTimestamp && pod.metadata.uid;
    const known = this.waits.get(name);
    if (pod && known && known.uid === uid) return known.over ? this.remove(pod) : undefined;
    clearTimeout(known?.timer);
    this.waits.delete(name);
    if (!pod || !uid) return;
    const expire = (): void => {
      wait.over = true;
      this.onOverdue(name);
    };
    const wait = { uid, over: false, timer: setTimeout(expire, patienceWith(pod)).unref() };
    this.waits.set(name, wait);
  }

  private async remove({ metadata }: Pod): Promise<void> {
    const body = { preconditions: { uid: metadata.uid }, gracePeriodSeconds: 0 };
    try {
      await this.client.send(PODS(metadata.namespace, metadata.name), { method: 'DELETE', body });
      this.log.warn({ pod: nameOf(metadata) }, 'deleted by force a pod that its node did not end');
    } catch (error) {
      if (!refusedWith(error, 404, 409)) throw error;
    }
  }
}

function patienceWith({ spec, status }: OwnPod): number {
  const isEvicted = status?.conditions?.some(({ reason }) => reason === 'DeletionByTaintManager');
  if (isEvicted) return PATIENCE_MS.evicted;
  return spec?.hostNetwork ? PATIENCE_MS.hostNetwork : PATIENCE_MS.usual;
}
