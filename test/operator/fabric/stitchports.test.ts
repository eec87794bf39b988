import { afterEach, expect, test } from '@jest/globals';
import type { SwitchState } from '../../../src/switch/control.js';
import { customer, NSP, pass, Rig } from './rig.js';

let rig: Rig;

afterEach(() => rig.end());

test("each link shows its own stitchport's refusal, carrier and MTU", async () => {
  const grants = [{ vlans: [300], to: { anyone: true } }];
  const on = (name: string) => ({ attach: { stitchport: { name, vlan: 300 } } });
  const stitchports = ['x', 'y'].map((name) => ({ name, interface: name, grants }));
  rig = await Rig.start({
    'Principal/root': {},
    ...customer('a', '10.1.0.0/24'),
    ...customer('b', '10.2.0.0/24'),
    'NSP/n1': { ...NSP, stitchports },
    'PeeringLink/a': { from: 'a', to: 'n1', ...on('x') },
    'PeeringLink/b': { from: 'b', to: 'n1', ...on('y') },
  });
  const pod = rig.switch('n1');
  const { state } = pod;
  const y = pod.stitchports.get('y')!;
  const report = async (change: Partial<SwitchState>): Promise<void> => {
    Object.defineProperty(pod, 'state', { value: { ...state, ...change }, configurable: true });
    pod.onChange();
    await pass(100);
  };
  const problem = 'stitchport x failed: x is an ipvlan';
  const failedStitchports = new Map([['x', 'x is an ipvlan']]);

  await report({ problem, failedStitchports, stitchports: new Map([['y', { ...y, mtu: 1300 }]]) });
  expect(rig.verdict('PeeringLink/a').message).toMatch(/cannot use stitchport x: x is an ipvlan$/);
  expect(rig.verdict('PeeringLink/b')).toMatchObject({ reason: 'Ready', mtu: 1300 });

  const silent = new Map([['y', { ...y, silent: true as const }]]);
  await report({ problem, failedStitchports, stitchports: silent });
  expect(rig.verdict('PeeringLink/b').message).toMatch(/stitchport y has no carrier$/);

  failedStitchports.set('y', 'the MTU of y is 1200');
  await report({ problem, failedStitchports, stitchports: new Map() });
  expect(rig.verdict('PeeringLink/b').message).toMatch(/stitchport y: the MTU of y is 1200$/);
});
