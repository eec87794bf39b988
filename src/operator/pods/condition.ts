import type { Problem } from '../../network/model.js';
import type { PodName } from '../../switch/control.js';
import type { ContainerState, ContainerStatus, Pod } from '../kube/objects.js';
import { ROLE_LABEL } from '../naming.js';

/** What a workload calls the container that attaches it. */
export const ATTACH_CONTAINER = 'exoplex-attach';

const ORDINARY_WAITS = new Set(['ContainerCreating', 'PodInitializing']);
/** How a pod's program begins the line with which it gives up, after the time if that is a log. */
const FATAL_LINE = /^(?:\S+ )?fatal: (.+)/gm;
const LONGEST_CAUSE = 600;

/** What a session can be had with: a pod at `host`, or else an external switch. */
export interface Endpoint {
  readonly uid: string;
  readonly host?: string;
  readonly datapathId?: string;
  /** The name that its certificate bears. */
  readonly pod: PodName;
}

export interface PodView {
  readonly endpoint?: Endpoint;
  readonly running: boolean;
  /** As in "switch pod default/n1-switch-main". */
  readonly title: string;
  /** What keeps it from being ready, as a phrase that follows the title. */
  readonly obstacle?: string;
  /** It works, but is not as its NSP now asks. */
  readonly misplaced?: Problem;
}

export function viewOf(title: string, pod: Pod, certified: PodName): PodView {
  const host = isLeaving(pod) ? undefined : pod.status?.podIP;
  const endpoint = host ? { uid: pod.metadata.uid, host, pod: certified } : undefined;
  return { title, endpoint, obstacle: obstacleOf(pod), running: isRunning(pod) };
}

export function isLeaving(pod: Pod): boolean {
  return pod.metadata.deletionTimestamp !== undefined || hasEnded(pod);
}

export function hasEnded(pod: Pod): boolean {
  return pod.status?.phase === 'Failed' || pod.status?.phase === 'Succeeded';
}

export function isReady(pod: Pod | undefined): boolean {
  const conditions = pod?.status?.conditions ?? [];
  return conditions.some(({ type, status }) => type === 'Ready' && status === 'True');
}

export function isRunning(pod: Pod): boolean {
  const { waiting, terminated } = containerOf(pod)?.state ?? {};
  return pod.status?.phase === 'Running' && !waiting && !terminated;
}

/**
 * What keeps the pod from being ready, as a phrase that follows its name. The ordinary stages of a
 * start share one phrase, as do those of a crash loop, so that passing through them changes no status.
 */
export function obstacleOf(pod: Pod): string | undefined {
  if (pod.metadata.deletionTimestamp) return 'is being deleted';
  if (hasEnded(pod)) return `has ended${detail(pod.status)}`;
  const scheduled = pod.status?.conditions?.find(({ type }) => type === 'PodScheduled');
  if (scheduled?.status === 'False') return `has no node${detail(scheduled)}`;
  const { ready, state: { waiting, terminated } = {}, lastState } = containerOf(pod) ?? {};
  const last = terminated ?? lastState?.terminated;
  if (terminated ?? waiting?.reason === 'CrashLoopBackOff') return crash(last);
  if (waiting && !ORDINARY_WAITS.has(waiting.reason ?? '')) return `is waiting${detail(waiting)}`;
  if (isReady(pod)) return undefined;
  return !ready && last?.exitCode ? crash(last) : 'is starting';
}

/** The termination message is what the program wrote there, or else the end of its log. */
function crash({ reason, message = '' }: ContainerState['terminated'] = {}): string {
  if (reason === 'OOMKilled') return 'has run out of memory: raise its memory limit';
  const fatal = [...message.matchAll(FATAL_LINE)].at(-1)?.[1];
  const cause = (reason === 'StartError' ? message : fatal)?.replace(/[\s\p{C}]+/gu, ' ').trim();
  return `has crashed: ${cause?.slice(0, LONGEST_CAUSE) || 'see its log'}`;
}

/** By name, since a service mesh may have added a container of its own. */
function containerOf({ metadata, status }: Pod): ContainerStatus | undefined {
  const role = metadata.labels?.[ROLE_LABEL] ?? ATTACH_CONTAINER;
  return status?.containerStatuses?.find(({ name }) => name === role);
}

function detail(cause: { reason?: string; message?: string } | undefined): string {
  const words = [cause?.reason, cause?.message].filter(Boolean).join(': ');
  return words && ` (${words})`;
}
