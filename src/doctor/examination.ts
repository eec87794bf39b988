import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../operator/failure.js';
import type { Pod } from '../operator/kube/objects.js';
import { isReady } from '../operator/pods/condition.js';
import { tlsSecretOf } from '../operator/pods/plan.js';
import { Authority } from '../switch/authority.js';
import { DoctorError, failure, type Finding } from './finding.js';
import type { Observations } from './judge.js';
import { DRIVER_CONTAINER, driverManifest, secretManifest } from './manifests.js';
import { testPodManifest, TRAFFIC_CONTAINER, type Run } from './manifests.js';
import type { RunObjects } from './objects.js';
import { isSwitch, planPaths, type Path, type TestPod } from './paths.js';
import { DRIVER_PLAN, type DriverLine, type DriverPlan } from './protocol.js';
import type { Measurement, Measurements, PodReport } from './protocol.js';
import { lateFinding, podFinding, type Subject } from './startup.js';

/** More than the driver's deadlines come to, and more than a sender's. */
export const STEP_SECONDS = 90;
const POLL_MS = 400;

type Named = Subject & { readonly name: string };

export interface Supervision {
  readonly stop: AbortSignal;
  readonly progress: (phase: string, detail?: string) => void;
  /** How long a pod may take to start. */
  readonly startSeconds: number;
}

/** Starts the pods, has the driver wire them up, and collects what the senders measure. */
export class Examination implements Observations {
  pods: TestPod[] = [];
  paths: Path[] = [];
  driverNode: string | undefined;
  readonly reports = new Map<string, PodReport>();
  readonly silent = new Map<number, readonly string[]>();
  readonly measurements = new Map<number, Measurement>();
  /** About pods that did not start, or did not last. */
  readonly findings: Finding[] = [];
  private latest = new Map<string, Pod>();

  constructor(
    private readonly objects: RunObjects,
    private readonly run: Run,
    private readonly supervision: Supervision,
  ) {}

  async perform(wanted: readonly TestPod[]): Promise<void> {
    const { objects, run } = this;
    const certified = { namespace: run.namespace, name: run.name };
    const authority = await Authority.generate();
    await objects.createOwner();
    const credentials = await authority.issue(certified);
    await objects.createSecret(secretManifest(run, tlsSecretOf(certified).name, credentials));
    const manifests = wanted.map((pod) => testPodManifest(run, pod));
    await objects.createPods(manifests, this.supervision.stop);
    this.pods = await this.started('Starting switches and gateways', wanted);
    this.paths = planPaths(this.pods);

    const node = (this.paths[0]?.pods[0] ?? this.pods[0])?.node;
    if (node === undefined) return;
    this.driverNode = node;
    const driver = { name: `${run.name}-driver`, role: 'driver', node } as const;
    const plan = JSON.stringify(this.planFor(authority, certified));
    await objects.createSecret(secretManifest(run, driver.name, { [DRIVER_PLAN.file]: plan }));
    await objects.createPods([driverManifest(run, driver.name, node)], this.supervision.stop);
    if ((await this.started('Starting the driver', [driver])).length === 0) return;

    if (await this.wired(driver)) await this.measure();
    this.pods.forEach((pod) => this.isAlive(pod));
  }

  private planFor({ client }: Authority, certified: DriverPlan['certified']): DriverPlan {
    const addressOf = ({ name }: TestPod): string => this.latest.get(name)?.status?.podIP ?? '';
    return {
      authority: { client },
      certified,
      addresses: Object.fromEntries(this.pods.map((pod) => [pod.name, addressOf(pod)])),
      switches: this.pods.filter(isSwitch).map(({ name }) => name),
      paths: this.paths,
    };
  }

  /** Returns those that are ready. Each of the others gets a finding. */
  private async started<T extends Named>(phase: string, pods: readonly T[]): Promise<T[]> {
    const { startSeconds, progress } = this.supervision;
    const isUp = ({ name }: T): boolean => isReady(this.latest.get(name));
    let alive = [...pods];
    await this.until(startSeconds, () => {
      alive = alive.filter((pod) => this.isAlive(pod));
      progress(phase, `${alive.filter(isUp).length} of ${pods.length}`);
      return alive.every(isUp);
    });
    const late = alive.filter((pod) => !isUp(pod));
    const warnings = late.length > 0 ? await this.objects.warnings() : undefined;
    this.findings.push(...late.map((p) => lateFinding(p, startSeconds, warnings?.get(p.name))));
    return alive.filter(isUp);
  }

  /** Returns whether the driver has done its work. */
  private async wired(driver: Named): Promise<boolean> {
    this.supervision.progress('Making tunnels');
    let isDone = false;
    const ended = await this.until(STEP_SECONDS, async () => {
      if (!this.isAlive(driver)) return true;
      return (isDone = await this.readDriver(driver));
    });
    if (!ended) this.findings.push(unfinished(driver.node));
    return isDone;
  }

  private async readDriver({ name }: Named): Promise<boolean> {
    let isDone = false;
    try {
      for await (const line of this.objects.log<DriverLine>(name, DRIVER_CONTAINER)) {
        if ('pod' in line) this.reports.set(line.pod, line.report);
        else if ('path' in line) this.silent.set(line.path, line.silent);
        else isDone = true;
      }
    } catch (error) {
      throw new DoctorError(
        `cannot read the log of the doctor's pod on ${this.driverNode}: ${messageOf(error)}; ` +
          'see that `kubectl logs` works for pods there',
      );
    }
    return isDone;
  }

  private async measure(): Promise<void> {
    const ready = [...this.silent].flatMap(([index, links]) => (links.length === 0 ? index : []));
    const waiting = new Set(ready);
    await this.until(STEP_SECONDS, () => {
      for (const index of waiting) {
        const { kind, pods = [] } = this.paths[index] ?? {};
        const measured = kind && pods[0] && this.measurementsOf(pods[0])[kind];
        // What a path with a dead pod fails to carry says nothing about the network.
        const isWhole = pods.every((pod) => this.isAlive(pod));
        if (measured && isWhole) this.measurements.set(index, measured);
        if (measured || !isWhole) waiting.delete(index);
      }
      const done = ready.length - waiting.size;
      this.supervision.progress('Sending packets', `${done} of ${ready.length} paths`);
      return waiting.size === 0;
    });
    const senders = [...waiting].flatMap((index) => this.paths[index]?.pods[0] ?? []);
    this.findings.push(...senders.map(({ node }) => unfinished(node)));
  }

  private measurementsOf(sender: TestPod): Measurements {
    const statuses = this.latest.get(sender.name)?.status?.containerStatuses;
    const ended = statuses?.find(({ name }) => name === TRAFFIC_CONTAINER)?.state?.terminated;
    if (ended?.reason !== 'Completed' || !ended.message) return {};
    return JSON.parse(ended.message) as Measurements;
  }

  /** Notes why, if it is not. */
  private isAlive(pod: Named): boolean {
    const finding = podFinding(this.latest.get(pod.name), pod, this.run);
    if (finding) this.findings.push(finding);
    return !finding;
  }

  /** Lists the pods again and again. Returns whether `isDone` came true in time. */
  private async until(seconds: number, isDone: () => boolean | Promise<boolean>): Promise<boolean> {
    const { stop } = this.supervision;
    const deadline = performance.now() + seconds * 1000;
    for (;;) {
      const began = performance.now();
      this.latest = await this.objects.pods();
      stop.throwIfAborted();
      if (await isDone()) return true;
      if (performance.now() > deadline) return false;
      // A large cluster's list takes long, and is then asked for less often.
      await sleep(Math.max(POLL_MS, performance.now() - began), undefined, { signal: stop });
    }
  }
}

function unfinished(node: string): Finding {
  const message = `The doctor's pod gave no result in ${STEP_SECONDS} s.`;
  const cure = 'See that the node is ready and not overloaded, and check again.';
  return failure('Unfinished', [node], message, cure);
}
