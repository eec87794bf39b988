import { GROUP } from '../../api/resource.js';
import { GATEWAY_POD, SWITCH_POD, SWITCH_VARIABLES, type PodNeeds } from '../../switch/control.js';
import type { Pod } from '../kube/objects.js';
import { labelsFor, ownerReference, SWITCH_LABEL } from '../naming.js';
import type { Resource } from '../resources.js';
import type { Labels } from './marks.js';
import { PLACEMENT_ANNOTATION, placementDigest, placementOf, type Placement } from './placement.js';
import { tlsSecretOf, type Plan } from './plan.js';
import { schedulingOf } from './scheduling.js';
import type { OwnPod } from './watch.js';

/** Which authority the pod trusts. It reads its credentials once, so another means a new pod. */
export const AUTHORITY_ANNOTATION = `${GROUP}/authority`;
/** The image that the pod was made with. */
const IMAGE_ANNOTATION = `${GROUP}/image`;
/** Tells which faults of earlier releases the pod cannot have. The first release set none. */
export const POD_REVISION_ANNOTATION = `${GROUP}/pod-revision`;
export const POD_REVISION = '2';
const MULTUS_ANNOTATION = 'k8s.v1.cni.cncf.io/networks';

export interface PodImage {
  readonly image: string;
  readonly imagePullPolicy?: string;
  readonly imagePullSecrets?: readonly string[];
}

export function podLabels({ metadata: { name } }: Resource, { switch: one }: Plan): Labels {
  if (!one) return labelsFor('gateway', name);
  return { ...labelsFor('switch', name), [SWITCH_LABEL]: one.shortName };
}

/** An admission webhook may rewrite the image of a new pod, so only a later change counts. */
export function wasReimaged({ metadata, spec }: Pod): boolean {
  const made = metadata.annotations?.[IMAGE_ANNOTATION];
  if (made === undefined || (metadata.generation ?? 1) <= 1) return false;
  return !spec?.containers?.some(({ image }) => image === made);
}

/** Whether the pod has interfaces of its node that the plan does not give it. */
export function exceeds({ metadata, spec }: OwnPod, plan: Plan): boolean {
  const { hostNetwork, networks } = placementOf(plan.switch);
  const held = metadata.annotations?.[MULTUS_ANNOTATION];
  if (held !== undefined && held !== JSON.stringify(networks)) return true;
  return spec?.hostNetwork === true && !hostNetwork;
}

export function podManifest(
  owner: Resource,
  plan: Plan,
  image: PodImage,
  authority: string,
): object {
  const { pod, role, switch: one } = plan;
  const needs: PodNeeds = role === 'switch' ? SWITCH_POD : GATEWAY_POD;
  const placement = placementOf(one);
  const { hostNetwork, networks } = placement;
  return {
    metadata: {
      ...pod,
      labels: podLabels(owner, plan),
      annotations: {
        [AUTHORITY_ANNOTATION]: authority,
        [IMAGE_ANNOTATION]: image.image,
        [POD_REVISION_ANNOTATION]: POD_REVISION,
        [PLACEMENT_ANNOTATION]: placementDigest(one),
        [MULTUS_ANNOTATION]: networks && JSON.stringify(networks),
      },
      ownerReferences: [ownerReference(owner)],
    },
    spec: {
      automountServiceAccountToken: false,
      enableServiceLinks: false,
      // Its successor cannot start until the name is free. A host-network switch must clean its node.
      terminationGracePeriodSeconds: hostNetwork ? 30 : 1,
      ...schedulingOf(placement, one && labelsFor('switch', owner.metadata.name)),
      // Its ports then become host ports, so the scheduler gives no node two such pods.
      hostNetwork,
      imagePullSecrets: image.imagePullSecrets?.map((name) => ({ name })),
      containers: [container(role, needs, placement, image)],
      volumes: [
        { name: 'tls', secret: { secretName: tlsSecretOf(pod).name, defaultMode: 0o400 } },
        ...needs.scratchPaths.map((_, index) => ({ name: `scratch-${index}`, emptyDir: {} })),
      ],
    },
  };
}

function container(
  name: string,
  needs: PodNeeds,
  placement: Placement,
  { image, imagePullPolicy }: PodImage,
): object {
  const { datapath, hostNetwork } = placement;
  return {
    name,
    image,
    imagePullPolicy,
    command: needs.command,
    env: [
      { name: needs.podIpVariable, valueFrom: { fieldRef: { fieldPath: 'status.podIP' } } },
      ...(datapath ? [{ name: SWITCH_VARIABLES.datapath, value: datapath }] : []),
      ...(hostNetwork ? [{ name: SWITCH_VARIABLES.hostNetwork, value: 'true' }] : []),
    ],
    ports: needs.ports,
    readinessProbe: { tcpSocket: { port: needs.readinessPort }, periodSeconds: 2 },
    resources: resourcesOf(placement),
    terminationMessagePolicy: 'FallbackToLogsOnError',
    securityContext: {
      runAsUser: 0,
      privileged: false,
      allowPrivilegeEscalation: false,
      readOnlyRootFilesystem: true,
      seccompProfile: { type: 'RuntimeDefault' },
      capabilities: { drop: ['ALL'], add: needs.capabilities },
    },
    volumeMounts: [
      { name: 'tls', mountPath: needs.credentialsPath, readOnly: true },
      ...needs.scratchPaths.map((mountPath, index) => ({ name: `scratch-${index}`, mountPath })),
    ],
  };
}

/** Where there is a limit and no request, Kubernetes asks for the limit: ours might exceed it. */
function resourcesOf({ resources: { requests, limits } = {} }: Placement): object {
  const cpu = requests?.cpu ?? limits?.cpu ?? '10m';
  const memory = requests?.memory ?? limits?.memory ?? '64Mi';
  return { requests: { cpu, memory }, limits };
}
