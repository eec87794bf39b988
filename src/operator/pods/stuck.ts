import type { Logger } from 'pino';
import type { PodName } from '../../switch/control.js';
import { backoffMs } from '../backoff.js';
import { messageOf } from '../failure.js';
import { nameOf, type Metadata, type Pod } from '../kube/objects.js';
import { ROLE_LABEL } from '../naming.js';
import { isLeaving, isReady, isRunning } from './condition.js';
import { POD_REVISION_ANNOTATION } from './manifest.js';

const PAUSE = { firstMs: 1_000, mostMs: 30_000 };

/** Whether the switch at that address has a bridge on a datapath that it lacks. */
export type DatapathCheck = (pod: PodName, host: string) => Promise<boolean>;

interface Suspect {
  readonly pod: Metadata;
  readonly host: string;
  timer?: NodeJS.Timeout;
  isStuck: boolean;
}

/**
 * The first release chose the kernel datapath wherever it could, and then forbade ovs-vswitchd to use
 * it. Such a pod runs and is never ready. A pod that forwards can be unready too, as when its kubelet
 * restarts, so only the switch's own database is taken as proof. A pod that records its revision is
 * never suspected: its successor would have the same image, and so be replaced in turn.
 */
export class StuckPods {
  private readonly suspects = new Map<string, Suspect>();

  constructor(
    private readonly check: DatapathCheck,
    private readonly log: Logger,
    private readonly onStuck: (name: string) => void,
  ) {}

  /** Call it with whatever pod has that name now. */
  follow(name: string, pod: Pod | undefined): void {
    const host = pod && mayBeStuck(pod) ? pod.status?.podIP : undefined;
    const known = this.suspects.get(name);
    if (known && known.pod.uid === pod?.metadata.uid && known.host === host) return;
    clearTimeout(known?.timer);
    this.suspects.delete(name);
    if (!pod || !host) return;
    const suspect = { pod: pod.metadata, host, isStuck: false };
    this.suspects.set(name, suspect);
    void this.examine(name, suspect, 1);
  }

  has({ metadata }: Pod): boolean {
    const suspect = this.suspects.get(nameOf(metadata));
    return suspect?.pod.uid === metadata.uid && suspect.isStuck;
  }

  close(): void {
    for (const name of this.suspects.keys()) this.follow(name, undefined);
  }

  private async examine(name: string, suspect: Suspect, attempt: number): Promise<void> {
    suspect.isStuck = await this.check(suspect.pod, suspect.host).catch((error: unknown) => {
      this.log.debug({ pod: name }, `cannot ask a switch about its datapath: ${messageOf(error)}`);
      return false;
    });
    if (this.suspects.get(name) !== suspect) return;
    if (suspect.isStuck) {
      this.log.warn({ pod: name }, 'a switch pod is stuck on the kernel datapath, and is replaced');
      return this.onStuck(name);
    }
    const again = (): void => void this.examine(name, suspect, attempt + 1);
    suspect.timer = setTimeout(again, backoffMs(attempt, PAUSE)).unref();
  }
}

function mayBeStuck(pod: Pod): boolean {
  const { labels = {}, annotations = {} } = pod.metadata;
  if (labels[ROLE_LABEL] !== 'switch' || POD_REVISION_ANNOTATION in annotations) return false;
  return isRunning(pod) && !isLeaving(pod) && !isReady(pod);
}
