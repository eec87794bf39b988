import type { Labels } from './marks.js';
import type { Placement } from './placement.js';

const HOSTNAME = 'kubernetes.io/hostname';
/** The taints of a node that has stopped answering, or says that it is not ready. */
const NODE_FAILURES = ['node.kubernetes.io/unreachable', 'node.kubernetes.io/not-ready'];
/** Kubernetes' default is five minutes. It has already waited 50 s before it taints the node. */
const TOLERATION_SECONDS = 3;

/** The fields of a pod's spec that say where it runs. `siblings` selects the pods to spread it from. */
export function schedulingOf(placement: Placement, siblings: Labels | undefined): object {
  const { nodeSelector, tolerations = [] } = placement;
  // A pod that can run on one node alone gains nothing by eviction, and may still be forwarding.
  const failures = nodeSelector?.[HOSTNAME] === undefined ? NODE_FAILURES : [];
  const brief = failures.map((key) => ({
    key,
    operator: 'Exists',
    effect: 'NoExecute',
    tolerationSeconds: TOLERATION_SECONDS,
  }));
  return {
    nodeSelector: { ...nodeSelector, 'kubernetes.io/os': 'linux' },
    // The first toleration that fits a taint counts, so the user's own go first.
    tolerations: [...tolerations, ...brief],
    topologySpreadConstraints: siblings && [
      {
        topologyKey: HOSTNAME,
        maxSkew: 1,
        whenUnsatisfiable: 'ScheduleAnyway',
        labelSelector: { matchLabels: siblings },
      },
    ],
  };
}
