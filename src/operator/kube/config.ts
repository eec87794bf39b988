import { KubeConfig } from '@kubernetes/client-node';
import { messageOf } from '../failure.js';
import { clusterFrom, userFrom } from './config-entries.js';
import { type MergedFiles, readConfigFiles } from './config-files.js';

export interface ClusterChoice {
  readonly kubeconfig?: string;
  readonly context?: string;
}

export class ConfigurationError extends Error {}

/** Nobody answers an operator's credential plugin, and every watch would wait for one that hangs. */
const UNATTENDED_PLUGIN_LIMIT_MS = 30_000;

/**
 * Finds the cluster as kubectl does, except that it never falls back to localhost:8080. The result
 * holds only the context in use. If `attended`, a credential plugin may take as long as a login does.
 */
export function loadKubeConfig(choice: ClusterChoice, { attended = false } = {}): KubeConfig {
  try {
    const files = readConfigFiles(choice.kubeconfig);
    const name = choice.context || files.currentContext;
    if (name) return contextOf(files, name, attended ? undefined : UNATTENDED_PLUGIN_LIMIT_MS);
    if (files.clusters.size === 0 && files.contexts.size === 0) return inCluster();
    throw new Error('the kubeconfig selects no cluster: choose one with --context');
  } catch (error) {
    throw new ConfigurationError(messageOf(error));
  }
}

/** Entries that the context does not name are not checked, so a broken one does no harm. */
function contextOf(files: MergedFiles, name: string, pluginLimitMs?: number): KubeConfig {
  const context = files.contexts.get(name);
  if (!context) throw new Error(`the kubeconfig has no context named "${name}"`);
  const { cluster, user, namespace } = context;
  const [clusterEntry, userEntry] = [files.clusters.get(cluster), files.users.get(user)];
  if (!clusterEntry) {
    throw new Error(`the kubeconfig has no cluster named "${cluster}", for context "${name}"`);
  }
  const config = new KubeConfig();
  config.loadFromOptions({
    clusters: [checked(`cluster "${cluster}"`, () => clusterFrom(cluster, clusterEntry))],
    users: userEntry
      ? [checked(`user "${user}"`, () => userFrom(user, userEntry, clusterEntry, pluginLimitMs))]
      : [],
    contexts: [{ name, cluster, user, namespace }],
    currentContext: name,
  });
  return config;
}

function checked<T>(entry: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw new Error(`cannot use the kubeconfig's ${entry}: ${messageOf(error)}`, { cause: error });
  }
}

/** A pod reaches its own API server directly, whatever proxy its environment names. */
function inCluster(): KubeConfig {
  if (!process.env.KUBERNETES_SERVICE_HOST) {
    throw new Error(
      'no Kubernetes configuration: pass --kubeconfig, set KUBECONFIG, or run inside a cluster',
    );
  }
  const config = new KubeConfig();
  config.loadFromCluster();
  return config;
}
