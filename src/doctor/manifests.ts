/** The doctor's objects. Its switches and gateways are the operator's, with other names and labels. */
import { GROUP } from '../api/resource.js';
import type { OwnerReference } from '../operator/kube/objects.js';
import { podManifest, type PodImage } from '../operator/pods/manifest.js';
import type { Plan } from '../operator/pods/plan.js';
import type { Resource } from '../operator/resources.js';
import type { Datapath } from '../switch/control.js';
import { isSwitch, type TestPod } from './paths.js';
import { DRIVER_PLAN } from './protocol.js';

/** Its value is the run's name. No object has the role label, by which an operator knows its pods. */
export const DOCTOR_LABEL = `${GROUP}/doctor`;
export const TRAFFIC_CONTAINER = 'traffic';
export const DRIVER_CONTAINER = 'driver';

export interface Run {
  /** All its objects' names begin with this. */
  readonly name: string;
  readonly namespace: string;
  readonly image: PodImage;
  readonly datapath: Datapath | 'Auto';
  /** Its pods end by themselves after this long. */
  readonly lifetimeSeconds: number;
}

export interface Manifest {
  readonly metadata: {
    readonly name: string;
    readonly labels: Readonly<Record<string, string>>;
    readonly ownerReferences?: readonly OwnerReference[];
  };
  readonly [field: string]: unknown;
}

interface OperatorPod {
  readonly spec: {
    readonly containers: readonly Record<string, unknown>[];
    readonly [field: string]: unknown;
  };
}

export function secretManifest(run: Run, name: string, stringData: object): Manifest {
  return { metadata: metadataOf(run, name), stringData };
}

export function testPodManifest(run: Run, pod: TestPod): Manifest {
  const owner = { kind: 'NSP', metadata: { namespace: run.namespace, name: run.name } } as Resource;
  const { spec } = podManifest(owner, planOf(run, pod), run.image, '') as OperatorPod;
  const [{ resources, securityContext } = {}] = spec.containers;
  const traffic = { ...container(run, TRAFFIC_CONTAINER, pod.role), resources, securityContext };
  return {
    metadata: metadataOf(run, pod.name),
    spec: {
      ...spec,
      ...onNode(run, pod.node),
      containers: isSwitch(pod) ? spec.containers : [...spec.containers, traffic],
    },
  };
}

/** The driver has the operator's security context. Its plan is in the Secret of the same name. */
export function driverManifest(run: Run, name: string, node: string): Manifest {
  const driver = {
    ...container(run, DRIVER_CONTAINER, 'driver'),
    resources: { requests: { cpu: '10m', memory: '64Mi' } },
    securityContext: {
      runAsNonRoot: true,
      runAsUser: 1000,
      allowPrivilegeEscalation: false,
      readOnlyRootFilesystem: true,
      seccompProfile: { type: 'RuntimeDefault' },
      capabilities: { drop: ['ALL'] },
    },
    volumeMounts: [{ name: 'plan', mountPath: DRIVER_PLAN.folder, readOnly: true }],
  };
  return {
    metadata: metadataOf(run, name),
    spec: {
      automountServiceAccountToken: false,
      enableServiceLinks: false,
      imagePullSecrets: run.image.imagePullSecrets?.map((secret) => ({ name: secret })),
      ...onNode(run, node),
      containers: [driver],
      volumes: [{ name: 'plan', secret: { secretName: name } }],
    },
  };
}

/** A Job that runs no pod. Kubernetes deletes it at its deadline, and with it all that it owns. */
export function ownerManifest(run: Run): Manifest {
  const { spec } = driverManifest(run, run.name, '');
  return {
    metadata: metadataOf(run, run.name),
    spec: {
      parallelism: 0,
      activeDeadlineSeconds: run.lifetimeSeconds,
      ttlSecondsAfterFinished: 0,
      template: { spec },
    },
  };
}

function metadataOf(run: Run, name: string): Manifest['metadata'] {
  return { name, labels: { [DOCTOR_LABEL]: run.name } };
}

/** Every pod is planned under the run's name, and so they all mount one TLS Secret. */
function planOf({ name, namespace, datapath }: Run, pod: TestPod): Plan {
  const common = { owner: name, pod: { namespace, name } };
  if (!isSwitch(pod)) return { ...common, role: 'gateway' };
  // A stitchport with no Multus network is what puts a switch on its node's network. None is opened.
  const stitchports = pod.role === 'host-switch' ? [{ name: 'unused', interface: 'unused' }] : [];
  const one = { name, nsp: name, shortName: 'main', pod: { datapath }, stitchports };
  return { ...common, role: 'switch', switch: one };
}

/** Bypassing the scheduler means that no pod is preempted and no node is added for the doctor's sake. */
function onNode(run: Run, nodeName: string): object {
  return {
    nodeName,
    affinity: undefined,
    topologySpreadConstraints: undefined,
    tolerations: [{ operator: 'Exists' }],
    restartPolicy: 'Never',
    activeDeadlineSeconds: run.lifetimeSeconds,
    // A host-network switch on a busy node must have time to remove its devices.
    terminationGracePeriodSeconds: 10,
  };
}

function container({ image }: Run, name: string, program: string): object {
  return {
    name,
    image: image.image,
    imagePullPolicy: image.imagePullPolicy,
    // The driver's log is read as JSON, which a warning from Node would spoil.
    command: ['node', '--no-warnings', `/app/dist/doctor/pod/${program}-main.js`],
    terminationMessagePolicy: 'FallbackToLogsOnError',
  };
}
