import { expect, test } from '@jest/globals';
import { driverManifest, ownerManifest, testPodManifest } from '../../src/doctor/manifests.js';
import { SWITCH_POD } from '../../src/switch/control.js';
import { podsOn, RUN } from './observations.js';

const TESTED = podsOn(['a'], 'host-switch').map((pod) => testPodManifest(RUN, pod));

test('every pod ends by itself, and has no label or owner that an operator looks for', () => {
  for (const { metadata, spec } of [...TESTED, driverManifest(RUN, 'driver', 'a')]) {
    expect(metadata).toEqual({ name: metadata.name, labels: { 'exoplex.dev/doctor': RUN.name } });
    expect(spec).toMatchObject({
      nodeName: 'a',
      activeDeadlineSeconds: 260,
      imagePullSecrets: [{ name: 'registry' }],
    });
  }
  expect(ownerManifest(RUN).spec).toMatchObject({ parallelism: 0, activeDeadlineSeconds: 260 });
});

test("a switch is the operator's, with the datapath that was asked for", () => {
  const [pod] = podsOn(['a']);
  expect(testPodManifest({ ...RUN, datapath: 'Kernel' }, pod!).spec).toMatchObject({
    containers: [
      {
        command: SWITCH_POD.command,
        env: expect.arrayContaining([{ name: 'EXOPLEX_DATAPATH', value: 'Kernel' }]),
        securityContext: { capabilities: { drop: ['ALL'], add: SWITCH_POD.capabilities } },
      },
    ],
  });
});

test("only the host-network switch joins its node's network", () => {
  const joined = TESTED.filter(({ spec }) => (spec as { hostNetwork?: true }).hostNetwork);
  expect(joined.map(({ metadata }) => metadata.name)).toEqual(['host-switch-a']);
});
