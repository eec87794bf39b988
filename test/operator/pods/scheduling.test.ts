import { expect, test } from '@jest/globals';
import { schedulingOf } from '../../../src/operator/pods/scheduling.js';

const brief = (name: string) => ({
  key: `node.kubernetes.io/${name}`,
  operator: 'Exists',
  effect: 'NoExecute',
  tolerationSeconds: 3,
});

test("a pod leaves a failed node within seconds, unless the user's own tolerations keep it", () => {
  const own = { operator: 'Exists' } as const;
  expect(schedulingOf({ tolerations: [own] }, undefined)).toHaveProperty('tolerations', [
    own,
    brief('unreachable'),
    brief('not-ready'),
  ]);
});

test('a pod that can run on one node alone is in no hurry to leave it', () => {
  const nodeSelector = { 'kubernetes.io/hostname': 'edge' };
  expect(schedulingOf({ nodeSelector }, undefined)).toHaveProperty('tolerations', []);
});
