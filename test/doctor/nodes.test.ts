import { expect, test } from '@jest/globals';
import { chooseNodes, type KubeNode } from '../../src/doctor/nodes.js';

function node(name: string, spec = {}, ready = 'True', system = 'linux'): KubeNode {
  const metadata = { name, namespace: '', uid: '', resourceVersion: '' };
  return {
    metadata: { ...metadata, labels: { 'kubernetes.io/os': system } },
    spec,
    status: { conditions: [{ type: 'Ready', status: ready }] },
  };
}

const NODES = [
  node('shunned', { taints: [{ key: 'slow', effect: 'PreferNoSchedule' }] }),
  node('cordoned', { unschedulable: true }),
  node('tainted', { taints: [{ key: 'gpu', effect: 'NoSchedule' }] }),
  node('dead', {}, 'Unknown'),
  node('windows', {}, 'True', 'windows'),
];

test('a node that would get no switch is left out, with the reason', () => {
  expect(chooseNodes(NODES, {}).map(({ skipped }) => skipped?.message)).toEqual([
    undefined,
    ...['is cordoned', 'has the taint gpu:NoSchedule', 'is not ready', 'runs windows'].map(
      (state) => `The node ${state}, so it was not checked.`,
    ),
  ]);
});

test('a node that is named is checked if it can run a pod at all', () => {
  const chosen = chooseNodes(NODES, { node: ['cordoned', 'tainted', 'dead'] });
  expect(chosen.map(({ name, skipped }) => [name, !skipped])).toEqual([
    ['cordoned', true],
    ['tainted', true],
    ['dead', false],
  ]);
});

test('a choice that names no node is refused', () => {
  expect(() => chooseNodes(NODES, { node: ['other'] })).toThrow('no node named other');
  expect(() => chooseNodes([], { selector: 'a=b' })).toThrow('no node matches a=b');
});
