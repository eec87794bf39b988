import { createHash } from 'node:crypto';
import type { Logger } from 'pino';
import type { Problem } from '../../network/model.js';
import type { Authority } from '../../switch/authority.js';
import { lacksDatapath } from '../../switch/missing-datapath.js';
import { backoffMs } from '../backoff.js';
import { messageOf } from '../failure.js';
import { hasCause, refusedWith, type KubeClient } from '../kube/client.js';
import type { Mirror } from '../kube/mirror.js';
import { nameOf, PODS, type Pod } from '../kube/objects.js';
import { controllerOf, podName, ROLE_LABEL, SWITCH_LABEL } from '../naming.js';
import { WorkQueue } from '../queue.js';
import type { ResourceKey, Resources } from '../resources.js';
import { hasEnded, isRunning, obstacleOf, viewOf, type PodView } from './condition.js';
import { ensureCredentials } from './credentials.js';
import { Leftovers } from './leftovers.js';
import {
  AUTHORITY_ANNOTATION,
  exceeds,
  podLabels,
  podManifest,
  wasReimaged,
  type PodImage,
} from './manifest.js';
import { isOrphan, mendedMarks } from './marks.js';
import { PLACEMENT_ANNOTATION, placementDigest } from './placement.js';
import { hasPod, siteOf, tlsSecretOf, type Plan, type Site } from './plan.js';
import { Stragglers } from './stragglers.js';
import { StuckPods, type DatapathCheck } from './stuck.js';
import { PodWatch } from './watch.js';

export interface PodsOptions {
  readonly client: KubeClient;
  readonly log: Logger;
  readonly resources: Resources;
  readonly authority: Authority;
  readonly image: PodImage;
  readonly onChange: (site: Site) => void;
  /** By default, the pod itself is asked. */
  readonly lacksDatapath?: DatapathCheck;
}

interface Wanted {
  plan: Plan;
  /** The TLS Secret that was last found good, until it or the owner changes. */
  credentials?: { readonly owner: string; readonly version: string };
  trouble?: string;
  /** How many pods in a row ended without running, and so how long the next one waits. */
  ended: number;
  notBefore: number;
}

/**
 * Keeps a TLS Secret for each plan, and a pod for those that have one. A running pod is compared
 * only with what its owner asked for, never with the manifest, so an upgrade restarts none that works.
 */
export class Pods {
  readonly mirror: Mirror<Pod>;
  private readonly watch: PodWatch;
  private readonly leftovers: Leftovers;
  private readonly stragglers: Stragglers;
  private readonly stuck: StuckPods;
  private readonly wanted = new Map<Site, Wanted>();
  private readonly queue: WorkQueue;
  private readonly fingerprint: string;

  constructor(private readonly options: PodsOptions) {
    const { client, log, authority } = options;
    this.fingerprint = createHash('sha256').update(authority.client.ca).digest('hex').slice(0, 16);
    this.queue = new WorkQueue((name) => this.reconcile(name), { log, concurrency: 8, held: true });
    this.watch = new PodWatch(client, log, (name) => this.changed(name));
    this.mirror = this.watch.mirror;
    this.leftovers = new Leftovers(client, log, (site) => this.queue.add(site));
    this.stragglers = new Stragglers(client, log, (site) => this.queue.add(site));
    const ask: DatapathCheck = (pod, host) => lacksDatapath({ pod, host, authority });
    this.stuck = new StuckPods(options.lacksDatapath ?? ask, log, (site) => this.queue.add(site));
  }

  /** Call it once every plan has been made: from then on, an unwanted pod is deleted. */
  start(): void {
    this.queue.release();
    void this.leftovers.mirror.start();
  }

  want(plan: Plan): void {
    const site = siteOf(plan);
    const before = this.wanted.get(site);
    if (before?.plan.role === plan.role) before.plan = plan;
    else this.wanted.set(site, { plan, ended: 0, notBefore: 0 });
    this.changed(site);
  }

  release(site: Site): void {
    this.changed(site);
    this.wanted.delete(site);
  }

  /** The owner has gone, or was made again under the same name. */
  ownerChanged(owner: ResourceKey): void {
    for (const [site, { plan }] of this.wanted) if (plan.owner === owner) this.changed(site);
  }

  secretChanged(secret: string, version: string | undefined): void {
    const name = secret.replace(/-tls$/, '');
    const wanted = name === secret ? undefined : this.wanted.get(name);
    if (!wanted || (version !== undefined && wanted.credentials?.version === version)) return;
    wanted.credentials = undefined;
    this.queue.add(name);
  }

  /** Undefined where no switch or gateway is planned. */
  view(site: Site): PodView | undefined {
    const { plan, trouble } = this.wanted.get(site) ?? {};
    const owner = plan && this.options.resources.get(plan.owner);
    if (!owner || plan.role === 'attach') return undefined;
    if (plan.role === 'external') return externalView(plan, trouble);
    const title = `${plan.role} pod ${site}`;
    const pod = this.watch.get(site);
    if (pod && this.mayServe(pod, plan)) {
      const view = viewOf(title, pod, plan.pod);
      return isPlaced(pod, plan) ? view : { ...view, misplaced: misplacement(title, trouble) };
    }
    const obstacle = trouble ? `cannot be created: ${trouble}` : 'is starting';
    return { title, obstacle, running: false };
  }

  /** Why its Secret or pod cannot be made. */
  trouble(site: Site): string | undefined {
    return this.wanted.get(site)?.trouble;
  }

  close(): void {
    this.queue.close();
    this.stuck.close();
  }

  private changed(name: string): void {
    this.queue.add(name);
    if (this.wanted.has(name)) this.options.onChange(name);
  }

  /** Made for this very owner, whatever has been done to its labels or owners since. */
  private belongs(pod: Pod, plan: Plan | undefined): boolean {
    const owner = plan && hasPod(plan) && this.options.resources.get(plan.owner);
    if (!owner) return false;
    if (!isOrphan(pod)) return controllerOf(pod)?.uid === owner.metadata.uid;
    return pod.metadata.annotations?.[AUTHORITY_ANNOTATION] === this.fingerprint;
  }

  /** Puts back its labels and owner. True if that was needed: the watch then brings it again. */
  private async mend(pod: Pod, plan: Plan): Promise<boolean> {
    const { client, log, resources } = this.options;
    const { metadata } = pod;
    const owner = resources.get(plan.owner);
    if (!owner || owner.metadata.deletionTimestamp || !this.belongs(pod, plan)) return false;
    const marks = mendedMarks(pod, owner, podLabels(owner, plan));
    if (!marks) return false;
    await client.patch(PODS(metadata.namespace, metadata.name), metadata, { metadata: marks });
    log.info({ pod: nameOf(metadata) }, "put back a pod's labels and owner");
    return true;
  }

  /** One that is merely misplaced serves on until it is known that its successor can be made. */
  private mayServe(pod: Pod, plan: Plan): boolean {
    const { annotations = {} } = pod.metadata;
    if (!this.belongs(pod, plan) || wasReimaged(pod)) return false;
    if (annotations[AUTHORITY_ANNOTATION] !== this.fingerprint) return false;
    return isPlaced(pod, plan) || (isRunning(pod) && !exceeds(pod, plan));
  }

  private async reconcile(name: string): Promise<void> {
    await this.watch.lookFor(name, (pod) => this.belongs(pod, this.wanted.get(name)?.plan));
    const wanted = this.wanted.get(name);
    const pod = this.watch.get(name);
    const kept = pod && wanted && isOurs(pod) ? pod : undefined;
    this.stuck.follow(name, kept);
    await this.stragglers.follow(name, kept);
    if (pod && wanted && (await this.mend(pod, wanted.plan))) return;
    if (pod && isOurs(pod) && this.isSpent(pod, wanted)) return this.retire(pod, wanted);
    if (!wanted) return this.leftovers.clear(name);
    try {
      await this.provide(wanted, pod);
      this.report(wanted, undefined);
    } catch (error) {
      this.report(wanted, messageOf(error));
      if (!hasCause(error, 'NamespaceTerminating')) throw error;
    }
  }

  private isSpent(pod: Pod, wanted: Wanted | undefined): boolean {
    if (!wanted || !this.mayServe(pod, wanted.plan) || this.stuck.has(pod)) return true;
    return hasEnded(pod) || pod.metadata.deletionTimestamp !== undefined;
  }

  private async retire(pod: Pod, wanted: Wanted | undefined): Promise<void> {
    const { metadata } = pod;
    if (metadata.deletionTimestamp) return;
    if (wanted && hasEnded(pod)) {
      // A node that rejects every pod at once would otherwise be sent them as fast as it can.
      wanted.notBefore = Date.now() + backoffMs(++wanted.ended, { firstMs: 200, mostMs: 60_000 });
      this.report(wanted, `the last one ${obstacleOf(pod)}`);
    }
    await this.options.client.delete(PODS(metadata.namespace, metadata.name), metadata);
    this.options.log.info({ pod: nameOf(metadata) }, 'deleted a pod');
  }

  private async provide(wanted: Wanted, pod: Pod | undefined): Promise<void> {
    const { client, resources, authority, image } = this.options;
    const { plan } = wanted;
    const owner = resources.get(plan.owner);
    if (!owner || owner.metadata.deletionTimestamp) return;
    if (pod && hasPod(plan) && !isOurs(pod)) throw new Error(NAME_TAKEN);
    if (wanted.credentials?.owner !== owner.metadata.uid) {
      const { metadata } = await ensureCredentials(client, authority, owner, plan);
      wanted.credentials = { owner: owner.metadata.uid, version: metadata.resourceVersion };
    }
    if (pod && isRunning(pod)) wanted.ended = 0;
    if (!hasPod(plan)) return;
    const manifest = podManifest(owner, plan, image, this.fingerprint);
    if (pod && !isPlaced(pod, plan)) {
      await rehearse(client, plan, manifest);
      if (wanted.plan === plan) await this.retire(pod, wanted);
    }
    if (pod || plan.idle) return;
    if (Date.now() < wanted.notBefore) throw new Error(wanted.trouble ?? 'the last one ended');
    await this.create(plan, manifest);
  }

  private async create(plan: Plan, manifest: object): Promise<void> {
    const { client, log } = this.options;
    const { namespace, name } = plan.pod;
    try {
      await client.create(PODS(namespace), manifest);
      log.info({ pod: nameOf({ namespace, name }) }, 'created a pod');
    } catch (error) {
      if (!refusedWith(error, 409)) throw error;
      // Either ours, which the watch has yet to bring, or one that the watch does not select.
      const other = await client.send<Pod>(PODS(namespace, name));
      if (await this.mend(other, plan)) return;
      if (!isOurs(other)) throw new Error(NAME_TAKEN, { cause: error });
    }
  }

  private report(wanted: Wanted, trouble: string | undefined): void {
    if (wanted.trouble === trouble) return;
    wanted.trouble = trouble;
    this.options.onChange(siteOf(wanted.plan));
  }
}

const NAME_TAKEN = "a pod that is not exoplex's has that name: rename or delete it";

function isPlaced({ metadata }: Pod, plan: Plan): boolean {
  return metadata.annotations?.[PLACEMENT_ANNOTATION] === placementDigest(plan.switch);
}

function misplacement(title: string, trouble: string | undefined): Problem {
  if (!trouble) return { reason: 'SwitchUnavailable', message: `${title} is being replaced` };
  const message = `${title} stays as it was, since its successor cannot be created: ${trouble}`;
  return { reason: 'InvalidSpec', message };
}

/** Throws if the pod would be refused. Its predecessor still has the name, and its share of a quota. */
async function rehearse(client: KubeClient, { pod }: Plan, body: object): Promise<void> {
  try {
    await client.send(PODS(pod.namespace), { method: 'POST', query: { dryRun: 'All' }, body });
  } catch (error) {
    const isQuota = refusedWith(error, 403) && messageOf(error).includes('exceeded quota');
    if (!isQuota && !refusedWith(error, 409)) throw error;
  }
}

/** Made by the operator, though perhaps for an earlier owner of the same name. */
function isOurs(pod: Pod): boolean {
  const { name, labels = {} } = pod.metadata;
  const owner = controllerOf(pod);
  const role = owner?.kind === 'NSP' ? 'switch' : 'gateway';
  if (!owner || labels[ROLE_LABEL] !== role) return false;
  return name === podName(role, owner.name, labels[SWITCH_LABEL]);
}

/** It dials the operator, and is taken to be forwarding until it is known not to be. */
function externalView({ pod, switch: one }: Plan, trouble: string | undefined): PodView {
  const { shortName, datapathId = '' } = one ?? {};
  return {
    title: `external switch ${shortName}`,
    endpoint: { uid: datapathId, pod, datapathId },
    obstacle: trouble && `has no Secret ${tlsSecretOf(pod).name}: ${trouble}`,
    running: true,
  };
}
