import type { KubeClient } from '../operator/kube/client.js';
import type { KubeObject } from '../operator/kube/objects.js';
import { caution, DoctorError, type Finding } from './finding.js';

export interface KubeNode extends KubeObject {
  readonly spec?: {
    readonly unschedulable?: boolean;
    readonly taints?: readonly { readonly key: string; readonly effect: string }[];
  };
  readonly status?: {
    readonly conditions?: readonly { readonly type: string; readonly status: string }[];
  };
}

export interface NodeChoice {
  /** These nodes are checked even if they are cordoned or tainted. */
  readonly node?: readonly string[];
  readonly selector?: string;
}

export interface ChosenNode {
  readonly name: string;
  /** Why it is not checked. */
  readonly skipped?: Finding;
}

export async function listNodes(client: KubeClient, choice: NodeChoice): Promise<ChosenNode[]> {
  const query = { labelSelector: choice.selector };
  const { items } = await client.send<{ items: KubeNode[] }>('/api/v1/nodes', { query });
  return chooseNodes(items, choice);
}

export function chooseNodes(nodes: readonly KubeNode[], choice: NodeChoice): ChosenNode[] {
  const { node: named, selector } = choice;
  const missing = named?.find((name) => !nodes.some(({ metadata }) => metadata.name === name));
  if (missing !== undefined) throw new DoctorError(`the cluster has no node named ${missing}`);
  if (selector && nodes.length === 0) throw new DoctorError(`no node matches ${selector}`);
  return nodes
    .filter(({ metadata }) => named?.includes(metadata.name) ?? true)
    .map((node) => ({ name: node.metadata.name, skipped: whySkipped(node, named !== undefined) }));
}

function whySkipped({ metadata, spec, status }: KubeNode, isNamed: boolean): Finding | undefined {
  const skip = (state: string, cure: string): Finding =>
    caution('NodeSkipped', [metadata.name], `The node ${state}, so it was not checked.`, cure);
  const system = metadata.labels?.['kubernetes.io/os'];
  if (system !== 'linux') {
    const state = system ? `runs ${system}` : 'has no kubernetes.io/os label';
    return skip(state, 'None is needed: switches and gateways go only to nodes labelled linux.');
  }
  if (!status?.conditions?.some(({ type, status }) => type === 'Ready' && status === 'True')) {
    return skip('is not ready', 'Find the cause with `kubectl describe node`, and check again.');
  }
  if (isNamed) return undefined;
  const anyway = 'To check it all the same, name it with --node.';
  if (spec?.unschedulable) return skip('is cordoned', anyway);
  const taint = spec?.taints?.find(({ effect }) => effect !== 'PreferNoSchedule');
  return taint && skip(`has the taint ${taint.key}:${taint.effect}`, anyway);
}
