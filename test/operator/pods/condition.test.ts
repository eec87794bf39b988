import { expect, test } from '@jest/globals';
import type { ContainerStatus, Pod } from '../../../src/operator/kube/objects.js';
import { labelsFor } from '../../../src/operator/naming.js';
import { obstacleOf } from '../../../src/operator/pods/condition.js';
import { resource } from '../samples.js';

const waiting = (reason: string, message?: string) => ({
  containerStatuses: [{ name: 'switch', state: { waiting: { reason, message } } }],
});
const full = { type: 'PodScheduled', status: 'False', reason: 'Unschedulable', message: 'full' };

test.each<[string | undefined, Pod['status']]>([
  ['is starting', { phase: 'Pending' }],
  ['is starting', waiting('ContainerCreating')],
  ['is waiting (ErrImagePull: not found)', waiting('ErrImagePull', 'not found')],
  ['has crashed: see its log', waiting('CrashLoopBackOff', 'back-off 10s')],
  [
    'has crashed: see its log',
    { containerStatuses: [{ name: 'switch', state: { terminated: {} } }] },
  ],
  ['has no node (Unschedulable: full)', { conditions: [full] }],
  ['has ended (Evicted)', { phase: 'Failed', reason: 'Evicted' }],
  [undefined, { phase: 'Running', conditions: [{ type: 'Ready', status: 'True' }] }],
])('a pod %s', (phrase, status) => {
  const metadata = { ...resource('NSP', 'n').metadata, labels: labelsFor('switch', 'n') };
  expect(obstacleOf({ metadata, status })).toBe(phrase);
});

function obstacleWith(container: Omit<ContainerStatus, 'name'>): string | undefined {
  const metadata = { ...resource('NSP', 'n').metadata, labels: labelsFor('switch', 'n') };
  const containerStatuses = [{ name: 'switch', ...container }];
  return obstacleOf({ metadata, status: { phase: 'Running', containerStatuses } });
}

const ended = (message: string, reason = 'Error') => ({
  terminated: { exitCode: 1, reason, message },
});

test('every stage of a crash loop gives the cause in the same words', () => {
  const log = (time: string) => ended(`${time} starting\n${time} fatal: no tun: allow it\nbye\n`);
  const backOff = { waiting: { reason: 'CrashLoopBackOff', message: 'back-off 10s' } };
  const stages = [
    { state: ended('fatal: no tun: allow it') },
    { state: backOff, lastState: log('2026-01-01T00:00:01.000Z') },
    { state: {}, ready: false, lastState: log('2026-01-01T00:00:12.000Z') },
  ];
  expect(stages.map(obstacleWith)).toEqual(stages.map(() => 'has crashed: no tun: allow it'));
});

test('a crash is forgotten once the container is ready, and a clean end is no crash', () => {
  expect(obstacleWith({ ready: true, lastState: ended('fatal: once') })).toBe('is starting');
  expect(obstacleWith({ lastState: { terminated: { exitCode: 0 } } })).toBe('is starting');
});

test.each([
  ['has crashed: see its log', ended('2026-01-01T00:00:01.000Z ready')],
  ['has run out of memory: raise its memory limit', ended('', 'OOMKilled')],
  ['has crashed: exec: "node": not found', ended('exec: "node":\nnot found', 'StartError')],
  ['has crashed: a [31m b', ended('fatal: a\u001b[31m\tb')],
])('a container %s', (phrase, state) => {
  expect(obstacleWith({ state })).toBe(phrase);
});

test('a long cause is cut short', () => {
  expect(obstacleWith({ state: ended(`fatal: ${'x'.repeat(4000)}`) })).toMatch(/: x{600}$/);
});
