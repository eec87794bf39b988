import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { KubeConfig } from '@kubernetes/client-node';
import { type ClusterChoice, loadKubeConfig } from '../../operator/kube/config.js';

const SERVICE_ACCOUNT = '/var/run/secrets/kubernetes.io/serviceaccount';

/** The configuration of a command that somebody runs, and who may have to log in first. */
export function liveConfig(choice: ClusterChoice): KubeConfig {
  return loadKubeConfig(choice, { attended: true });
}

/** In a pod, kubectl takes the pod's namespace unless a kubeconfig's context names one. */
export function defaultNamespace(config: KubeConfig, serviceAccount = SERVICE_ACCOUNT): string {
  const named = config.getContextObject(config.currentContext)?.namespace;
  const { KUBERNETES_SERVICE_HOST, POD_NAMESPACE } = process.env;
  const isInPod = KUBERNETES_SERVICE_HOST && existsSync(join(serviceAccount, 'token'));
  if (!isInPod) return named ?? 'default';
  if (named && config.currentContext !== 'inClusterContext') return named;
  const file = join(serviceAccount, 'namespace');
  return POD_NAMESPACE || (existsSync(file) && readFileSync(file, 'utf8').trim()) || 'default';
}
