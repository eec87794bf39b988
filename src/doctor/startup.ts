/** Why the doctor's pods were refused, or did not start. */
import type { ApiError } from '../operator/kube/client.js';
import type { ContainerState, Pod } from '../operator/kube/objects.js';
import { caution, DoctorError, failure, type Finding } from './finding.js';
import type { Run } from './manifests.js';
import type { Role } from './paths.js';

export interface Subject {
  readonly role: Role | 'driver';
  readonly node: string;
}

export const TITLES = {
  switch: 'switch',
  'host-switch': 'host-network switch',
  sender: 'gateway',
  receiver: 'gateway',
  driver: "doctor's driver",
} as const;

const PULL_FAILURE = /^(ErrImage|ImagePullBackOff|InvalidImageName)/;
const CREATE_FAILURE = /^(CreateContainer|RunContainer)/;
/** The kubelet spaces out its own pulls, and tries this one again. */
const THROTTLED = /pull QPS exceeded/;

/** Switches and gateways would be refused in the same way. */
export function refusalFinding(error: ApiError, { name, namespace }: Run): Finding {
  const said = error.message.replace(new RegExp(`^\\w+ "${name}[^"]*" is forbidden: `), '');
  const message = `The namespace ${namespace} refuses the doctor's pods or Secrets: ${said}`;
  if (said.includes('violates PodSecurity')) {
    const label = `kubectl label namespace ${namespace} --overwrite pod-security.kubernetes.io/enforce=privileged`;
    const cure = `Switches and gateways need NET_ADMIN. Run \`${label}\`, or choose another namespace with -n.`;
    return failure('PodSecurity', [], message, cure);
  }
  if (/(exceeded|failed) quota/.test(said)) {
    const cure = said.includes('must specify')
      ? 'Give the namespace a LimitRange with defaults for what its quota asks of each container.'
      : 'Raise the quota, or check fewer nodes with --node: the doctor runs three pods on each (four with --host-network), and one more.';
    return failure('Quota', [], message, cure);
  }
  const cure = 'Exempt the namespace from that rule, or choose another namespace with -n.';
  return failure('Refused', [], message, cure);
}

/** What has gone wrong with the pod for good, if anything. */
export function podFinding(pod: Pod | undefined, subject: Subject, run: Run): Finding | undefined {
  const [title, where] = [TITLES[subject.role], [subject.node]];
  if (!pod || pod.metadata.deletionTimestamp) {
    const cure = 'Check again when the node is not being drained, and nothing else deletes pods.';
    return failure('PodFailed', where, `The ${title} pod was deleted during the check.`, cure);
  }
  const { phase, reason, message, containerStatuses = [] } = pod.status ?? {};
  if (phase === 'Failed' && reason) return rejectionFinding(reason, message ?? reason, subject);
  for (const { state = {} } of containerStatuses) {
    const finding = containerFinding(state, subject, run);
    if (finding) return finding;
  }
  return undefined;
}

/** `warning` is the latest event about a pod that has neither started nor failed. */
export function lateFinding(subject: Subject, seconds: number, warning?: string): Finding {
  const message = `The ${TITLES[subject.role]} pod was not ready in ${seconds} s`;
  const cure = warning
    ? "Mend what that event names: the kubelet's log on the node has more."
    : 'If the node is slow, or is still pulling the image, allow more time with --timeout.';
  return failure('PodNotReady', [subject.node], message + (warning ? `: ${warning}` : '.'), cure);
}

function rejectionFinding(reason: string, message: string, { role, node }: Subject): Finding {
  if (reason === 'NodePorts' && role === 'host-switch') {
    return caution(
      'HostPortsTaken',
      [node],
      "Another pod holds a switch's ports on the node's network, so none was checked there.",
      'None is needed if that pod is an exoplex switch. Otherwise free TCP 6640 and 6653, and UDP 14789 to 14791.',
    );
  }
  const cure = /^OutOf|^Evicted/.test(reason)
    ? 'Make room on the node, or choose others with --node.'
    : 'Mend what the kubelet names, or choose other nodes with --node.';
  return failure('NodeRefused', [node], `The node did not run a pod: ${message}`, cure);
}

function containerFinding(state: ContainerState, subject: Subject, run: Run): Finding | undefined {
  const { waiting, terminated } = state;
  const { reason = '', message = reason } = waiting ?? terminated ?? {};
  const where = [subject.node];
  if (PULL_FAILURE.test(reason) && !THROTTLED.test(message)) {
    const said = message.replace(/^Back-off pulling image "[^"]*": \w+: /, '');
    return failure(
      'ImagePull',
      where,
      `${run.image.image} cannot be pulled: ${said}`,
      pullCure(run),
    );
  }
  if (terminated ? reason === 'Completed' : !CREATE_FAILURE.test(reason)) return undefined;
  if (message.includes("Cannot find module '/app/dist/doctor/")) {
    throw new DoctorError(
      `the image ${run.image.image} has no doctor: name one as new as this command with --image`,
    );
  }
  const cure =
    'Do as that message says. Nodes need the tun, vxlan, bridge and nf_tables modules, and a runtime that grants NET_ADMIN and /dev/net/tun.';
  return failure('PodFailed', where, `The ${TITLES[subject.role]} failed: ${cause(message)}`, cure);
}

/** A program that wrote no termination message leaves the end of its log there. */
function cause(message: string): string {
  const fatal = /\bfatal: (.*)/s.exec(message)?.[1];
  return (fatal ?? message).trim().split('\n').slice(-8).join(' ');
}

function pullCure({ image, namespace }: Run): string {
  const secrets = image.imagePullSecrets ?? [];
  const credentials =
    secrets.length > 0
      ? `The namespace ${namespace} needs its own copy of each pull Secret: ${secrets.join(', ')}.`
      : `For a private registry, name a Secret of the namespace ${namespace} with --image-pull-secret.`;
  return `Push the image where the nodes can pull it, or load it on each. ${credentials}`;
}
