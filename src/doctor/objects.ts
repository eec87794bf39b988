import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../operator/failure.js';
import { ApiError, refusedWith, type KubeClient } from '../operator/kube/client.js';
import { collection, EVENTS, PODS, SECRETS } from '../operator/kube/objects.js';
import type { Collection, KubeObject, OwnerReference, Pod } from '../operator/kube/objects.js';
import { caution, type Finding } from './finding.js';
import { DOCTOR_LABEL, ownerManifest, type Manifest, type Run } from './manifests.js';

const JOBS = collection('/apis/batch/v1', 'jobs');
const AT_ONCE = 8;
const POLL_MS = 250;
/** Longer than the pods' grace period. After that, their node is not going to end them. */
const PATIENCE_MS = 20_000;

interface PodEvent {
  readonly involvedObject: { readonly name?: string };
  readonly message?: string;
}

/** All that one run makes in the cluster. */
export class RunObjects {
  private readonly made = new Map<string, Collection>();
  private owners: OwnerReference[] | undefined;

  constructor(
    private readonly client: KubeClient,
    private readonly run: Run,
  ) {}

  /** Lets Kubernetes clean up after a command that is killed. Where Jobs are refused, it cannot. */
  async createOwner(): Promise<void> {
    try {
      const { name, uid } = (await this.create(JOBS, ownerManifest(this.run))).metadata;
      this.owners = [{ apiVersion: 'batch/v1', kind: 'Job', name, uid }];
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
    }
  }

  async createSecret(manifest: Manifest): Promise<void> {
    await this.create(SECRETS, manifest);
  }

  async createPods(manifests: readonly Manifest[], stop: AbortSignal): Promise<void> {
    await inBatches(manifests, (manifest) => {
      stop.throwIfAborted();
      return this.create(PODS, manifest);
    });
  }

  /** By name. */
  async pods(): Promise<Map<string, Pod>> {
    const query = { labelSelector: `${DOCTOR_LABEL}=${this.run.name}` };
    const { items } = await this.client.send<{ items: Pod[] }>(PODS(this.run.namespace), { query });
    return new Map(items.map((pod) => [pod.metadata.name, pod]));
  }

  /** The latest warning about each pod, by name. They only add detail, so a refusal is no failure. */
  async warnings(): Promise<Map<string, string | undefined>> {
    // Every pod fails its first readiness probes.
    const query = { fieldSelector: 'type=Warning,involvedObject.kind=Pod,reason!=Unhealthy' };
    const { items } = await this.client
      .send<{ items: PodEvent[] }>(EVENTS(this.run.namespace), { query })
      .catch(() => ({ items: [] }));
    return new Map(
      items.map(({ involvedObject, message }) => [involvedObject.name ?? '', message]),
    );
  }

  /** The lines of a container that logs JSON. */
  log<Line>(pod: string, container: string): AsyncGenerator<Line> {
    const path = `${PODS(this.run.namespace, pod)}/log`;
    return this.client.stream<Line>(path, { query: { container }, accept: '*/*' });
  }

  /** Deletes everything and waits until it is gone. Never rejects, but says what is left. */
  async remove(): Promise<Finding[]> {
    if (this.made.size === 0) return [];
    const paths = (wanted: Collection): string[] =>
      [...this.made].flatMap(([path, type]) => (type === wanted ? path : []));
    try {
      await inBatches([...paths(PODS), ...paths(SECRETS)], (path) => this.delete(path));
      if (!(await this.podsAreGone())) {
        await inBatches(paths(PODS), (path) => this.delete(path, 0));
        if (!(await this.podsAreGone())) throw new Error('its pods do not go away');
      }
      await inBatches(paths(JOBS), (path) => this.delete(path));
      return [];
    } catch (error) {
      const { name, namespace } = this.run;
      const message = `The doctor could not remove all that it made: ${messageOf(error)}`;
      const command = `kubectl delete pods,secrets,jobs -n ${namespace} -l ${DOCTOR_LABEL}=${name}`;
      return [caution('LeftBehind', [], message, `Run \`${command}\`.`)];
    }
  }

  /** An object counts as made unless it is refused, since a request whose answer is lost may have worked. */
  private async create(type: Collection, manifest: Manifest): Promise<KubeObject> {
    const { namespace } = this.run;
    const path = type(namespace, manifest.metadata.name);
    this.made.set(path, type);
    const metadata = { ...manifest.metadata, ownerReferences: this.owners };
    try {
      return await this.client.create(type(namespace), { ...manifest, metadata });
    } catch (error) {
      if (error instanceof ApiError && (error.status.code ?? 0) < 500) this.made.delete(path);
      throw error;
    }
  }

  private async delete(path: string, gracePeriodSeconds?: number): Promise<void> {
    const body = { propagationPolicy: 'Background', gracePeriodSeconds };
    try {
      await this.client.send(path, { method: 'DELETE', body });
    } catch (error) {
      if (!refusedWith(error, 404)) throw error;
    }
  }

  private async podsAreGone(): Promise<boolean> {
    const deadline = performance.now() + PATIENCE_MS;
    while ((await this.pods()).size > 0) {
      if (performance.now() > deadline) return false;
      await sleep(POLL_MS);
    }
    return true;
  }
}

/** A failure is thrown only when its batch has ended, so no request is in flight by then. */
async function inBatches<T>(
  items: readonly T[],
  work: (item: T) => Promise<unknown>,
): Promise<void> {
  for (let start = 0; start < items.length; start += AT_ONCE) {
    const batch = items.slice(start, start + AT_ONCE).map(async (item) => work(item));
    await Promise.allSettled(batch);
    await Promise.all(batch);
  }
}
