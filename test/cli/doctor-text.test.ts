import { expect, test } from '@jest/globals';
import { doctorLines } from '../../src/cli/doctor-text.js';
import { caution } from '../../src/doctor/finding.js';
import { judge, type Observations } from '../../src/doctor/judge.js';
import type { ChosenNode } from '../../src/doctor/nodes.js';
import { reportOf } from '../../src/doctor/report.js';
import { sound } from '../doctor/observations.js';

const CORDONED = { name: 'c', skipped: caution('NodeSkipped', ['c'], 'Cordoned.', 'Name it.') };

function printed(nodes: ChosenNode[], seen: Observations): string[] {
  return doctorLines(reportOf({ image: 'exoplex:1', namespace: 'lab' }, nodes, seen, judge(seen)));
}

test('a failure shows in its path, and is followed by its cure', () => {
  const seen = sound([...'ab']);
  seen.measurements.set(2, { ping: true, mtu: 1450, largest: 1400 });
  expect(printed([{ name: 'a' }, { name: 'b' }], seen)).toEqual([
    'NODE   DATAPATH   TUNNEL MTU',
    'a      Kernel     1450',
    'b      Kernel     1450',
    '',
    'PATH      NETWORK   TUNNELS   PING   FULL SIZE   BULK TCP   IPV6',
    'a         pod       ok        ok     ok          ok         ok',
    'b         pod       ok        ok     ok          ok         ok',
    'a <-> b   pod       ok        ok     FAILED      -          -',
    '',
    'error: a <-> b: Packets of up to 1400 bytes pass through a tunnel between switches, but tunnels should carry 1450.',
    "  cure: Lower the pods' MTU by 50 in the CNI's configuration, or raise that of the network under them.",
    '',
    'exoplex:1 does not work in the namespace lab.',
  ]);
});

test('a warning leaves the answer yes', () => {
  expect(printed([{ name: 'a' }, CORDONED], sound(['a'])).slice(-4)).toEqual([
    'warning: c: Cordoned.',
    '  cure: Name it.',
    '',
    'exoplex:1 works in the namespace lab. Checked 1 of 2 nodes.',
  ]);
});

test('the answer is no if no node could be checked', () => {
  const lines = printed([CORDONED], sound([]));
  expect([lines[0], lines.at(-1)]).toEqual([
    'error: No node can run a switch.',
    'exoplex:1 does not work in the namespace lab.',
  ]);
});
