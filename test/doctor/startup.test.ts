import { expect, test } from '@jest/globals';
import { lateFinding, podFinding, refusalFinding } from '../../src/doctor/startup.js';
import { ApiError } from '../../src/operator/kube/client.js';
import type { ContainerState, Pod } from '../../src/operator/kube/objects.js';
import { RUN } from './observations.js';

const SWITCH = { role: 'switch', node: 'a' } as const;

const podWith = (status: Pod['status']): Pod => ({ metadata: {}, status }) as Pod;
const inState = (state: ContainerState): Pod =>
  podWith({ containerStatuses: [{ name: 'c', state }] });

test.each([
  ['violates PodSecurity "baseline:latest"', 'PodSecurity', 'kubectl label namespace lab'],
  ['exceeded quota: few, requested: pods=1', 'Quota', 'Raise the quota'],
  ['failed quota: few: must specify limits.cpu', 'Quota', 'LimitRange'],
  ['a webhook denied the request', 'Refused', 'Exempt the namespace'],
])('the refusal "%s" is %s', (said, reason, cure) => {
  const message = `pods "${RUN.name}-switch-0" is forbidden: ${said}`;
  expect(refusalFinding(new ApiError({ code: 403, message }), RUN)).toMatchObject({
    reason,
    message: `The namespace lab refuses the doctor's pods or Secrets: ${said}`,
    cure: expect.stringContaining(cure),
  });
});

test.each([
  { waiting: { reason: 'ContainerCreating' } },
  { waiting: { reason: 'ErrImagePull', message: 'pull QPS exceeded' } },
  { terminated: { reason: 'Completed' } },
])('%j is no failure', (state) => {
  expect(podFinding(inState(state), SWITCH, RUN)).toBeUndefined();
});

test('a failed pull names the Secrets that the namespace needs', () => {
  const pod = inState({ waiting: { reason: 'ErrImagePull', message: 'unauthorized' } });
  expect(podFinding(pod, SWITCH, RUN)).toMatchObject({
    message: 'exoplex:1 cannot be pulled: unauthorized',
    cure: expect.stringContaining('lab needs its own copy of each pull Secret: registry'),
  });
});

test.each(['fatal: no datapath: load it', '2026 starting\n2026 fatal: no datapath: load it\n'])(
  'a switch that ends with %j is quoted',
  (message) => {
    const finding = podFinding(inState({ terminated: { reason: 'Error', message } }), SWITCH, RUN);
    expect(finding?.message).toBe('The switch failed: no datapath: load it');
  },
);

test('an image from before the doctor gives no answer', () => {
  const message = "Error: Cannot find module '/app/dist/doctor/pod/sender-main.js'";
  const pod = inState({ terminated: { reason: 'Error', message } });
  expect(() => podFinding(pod, SWITCH, RUN)).toThrow('the image exoplex:1 has no doctor');
});

test('a full node is an error, and one that has its host-network switch a warning', () => {
  const rejected = (reason: string): unknown =>
    podFinding(podWith({ phase: 'Failed', reason }), { role: 'host-switch', node: 'a' }, RUN);
  expect(rejected('OutOfpods')).toMatchObject({ severity: 'error', reason: 'NodeRefused' });
  expect(rejected('NodePorts')).toMatchObject({ severity: 'warning', reason: 'HostPortsTaken' });
});

test('a pod that vanishes or is late is named', () => {
  expect(podFinding(undefined, SWITCH, RUN)?.message).toContain('was deleted');
  expect(lateFinding(SWITCH, 60).cure).toContain('--timeout');
  expect(lateFinding(SWITCH, 60, 'no IP addresses').message).toContain('60 s: no IP addresses');
});
