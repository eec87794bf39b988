import { expect, test } from '@jest/globals';
import { nodesOf, planPaths, tunnelsOf, type TestPod } from '../../src/doctor/paths.js';
import { podsOn } from './observations.js';

const planned = (pods: TestPod[]): string[] =>
  planPaths(pods).map((path) => `${path.kind} ${nodesOf(path).join('')}`);

test.each([
  ['a', ['OnNode a']],
  ['ab', ['OnNode a', 'OnNode b', 'BetweenNodes ab']],
])('the nodes %s have no path twice', (nodes, paths) => {
  expect(planned(podsOn([...nodes]))).toEqual(paths);
});

test('the ring closes round a node whose switch did not start', () => {
  const pods = podsOn([...'abcd']).filter(({ name }) => name !== 'switch-b');
  expect(planned(pods).slice(3)).toEqual(['ac', 'cd', 'da'].map((pair) => `BetweenNodes ${pair}`));
});

test('the only host-network switch is still reached from another node', () => {
  const pods = podsOn([...'ab'], 'host-switch').filter(({ name }) => name !== 'host-switch-a');
  expect(planned(pods).slice(3)).toEqual(['OnHost b', 'PodToHost ab']);
});

test('paths grow linearly, and share no VNI and no address of a gateway', () => {
  const nodes = Array.from({ length: 100 }, (_, index) => `n${index}`);
  const paths = planPaths(podsOn(nodes, 'host-switch'));
  expect(paths).toHaveLength(500);
  const vnis = paths.flatMap(tunnelsOf).map(({ vni }) => vni);
  expect(new Set(vnis).size).toBe(vnis.length);
  const ends = paths.flatMap(({ kind, pods }) => [pods[0], pods.at(-1)].map((p) => kind + p!.name));
  expect(new Set(ends).size).toBe(1000);
});
