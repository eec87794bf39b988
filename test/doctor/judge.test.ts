import { expect, test } from '@jest/globals';
import { merged, type Finding } from '../../src/doctor/finding.js';
import { judge, type Observations } from '../../src/doctor/judge.js';
import { tunnelsOf } from '../../src/doctor/paths.js';
import { sound, SOUND } from './observations.js';

const RING = 2;
const NO_IPV6 = 'leaves out 2001:db8::1 (it has no IPv6, which takes disable_ipv6=0)';

const found = (seen: Observations): Finding[] => merged(judge(seen));
const saying = (text: string): unknown => expect.stringContaining(text);

test('a sound cluster has no findings', () => {
  expect(found(sound([...'abc'], 'host-switch'))).toEqual([]);
});

test.each([
  [{ ping: false, mtu: 1450 }, 'error', 'NotForwarded', 'no ping', '--datapath'],
  [{ ping: true, mtu: 1450, largest: 1410 }, 'error', 'LargePacketsLost', 'up to 1410', 'by 40'],
  [{ ...SOUND, tcpBytes: 20_000 }, 'error', 'TcpStalls', 'only 20000 of', 'ethtool'],
  [{ ...SOUND, tcpBytes: 0 }, 'error', 'TcpStalls', 'carried nothing', 'ethtool'],
  [{ ...SOUND, tcpBytes: 900_000, roundTripMs: 1 }, 'error', 'TcpStalls', 'only', 'ethtool'],
  [{ ...SOUND, tcpBytes: 900_000, roundTripMs: 300 }, 'warning', 'TcpSlow', '300 ms', 'busy'],
  [{ ...SOUND, ipv6: false }, 'warning', 'NoIpv6', 'IPv6 does not', 'enabled'],
])('%j between two nodes is the %s %s', (measured, severity, reason, message, cure) => {
  const seen = sound([...'ab']);
  seen.measurements.set(RING, measured);
  expect(found(seen)).toEqual([
    { severity, reason, where: ['a <-> b'], message: saying(message), cure: saying(cure) },
  ]);
});

test.each([
  ['BetweenNodes', 1, 'a <-> b', 'between pods'],
  ['BetweenNodes', 2, 'b', 'between pods'],
  ['BetweenHosts', 1, 'a <-> b', "between the nodes' own addresses"],
  ['PodToHost', 0, 'a <-> b', "between a pod and a node's own address"],
])('on a path %s, a silent tunnel %d is placed at %s', (kind, hop, where, message) => {
  const seen = sound([...'ab'], 'host-switch');
  const index = seen.paths.findIndex((path) => path.kind === kind);
  seen.silent.set(index, [tunnelsOf(seen.paths[index]!, index)[hop]!.link]);
  seen.measurements.delete(index);
  expect(found(seen)).toMatchObject([
    { reason: 'TunnelBlocked', where: [where], message: saying(message), cure: saying('14789') },
  ]);
});

test("a node's own fault is not also blamed on its paths to others", () => {
  const seen = sound([...'abc']);
  for (const index of [0, 3, 4, 5]) seen.measurements.set(index, { ...SOUND, tcpBytes: 0 });
  expect(found(seen).map(({ where }) => where)).toEqual([['a'], ['b <-> c']]);
});

test('different MTUs are one finding, unless the network loses still smaller packets', () => {
  const seen = sound([...'ab']);
  seen.reports.set('switch-b', { datapath: 'Kernel', mtu: 1400 });
  seen.measurements.set(RING, { ping: true, mtu: 1450, largest: 1404 });
  expect(found(seen)).toMatchObject([{ reason: 'MtuDiffers', where: ['b'] }]);
  seen.measurements.set(RING, { ping: true, mtu: 1450, largest: 1300 });
  expect(found(seen).map(({ reason }) => reason)).toEqual(['MtuDiffers', 'LargePacketsLost']);
});

test("a node's MTU may exceed that of its pods", () => {
  const seen = sound(['a'], 'host-switch');
  seen.reports.set('host-switch-a', { datapath: 'Kernel', mtu: 8950 });
  expect(found(seen)).toEqual([]);
});

test('a blocked control port is said once for all its nodes, with the ports to open', () => {
  const seen = sound([...'abc']);
  for (const node of 'bc') {
    const problem = `cannot reach fd00::${node} port 6653: no answer`;
    seen.reports.set(`switch-${node}`, { fault: { step: 'connect', problem } });
  }
  expect(found(seen)).toMatchObject([
    {
      reason: 'ControlBlocked',
      where: ['b', 'c'],
      message: 'A pod on a cannot dial the switch, as the operator must: port 6653: no answer',
      cure: saying('TCP 6640 and 6653'),
    },
  ]);
});

test('errors come before the warnings about a fallback and about IPv6', () => {
  const seen = sound([...'ab']);
  seen.reports.set('switch-a', { datapath: 'Userspace', mtu: 1450, datapathReason: 'no module' });
  seen.reports.set('receiver-a', { warning: NO_IPV6 });
  seen.measurements.set(0, { ...SOUND, ipv6: false });
  seen.reports.set('sender-b', { fault: { step: 'configure', problem: 'Unknown device type' } });
  expect(found(seen)).toMatchObject([
    { severity: 'error', reason: 'NotConfigured', message: saying('Unknown device type') },
    { severity: 'warning', reason: 'DatapathFallback', message: saying('no module') },
    { severity: 'warning', reason: 'NoIpv6', cure: saying('disable_ipv6') },
  ]);
});

test('where the MTU rules out IPv6, the cure is the MTU', () => {
  const seen = sound(['a']);
  seen.reports
    .set('switch-a', { datapath: 'Kernel', mtu: 1230 })
    .set('sender-a', { warning: NO_IPV6 });
  expect(found(seen)).toMatchObject([{ reason: 'NoIpv6', cure: saying('MTU by 50') }]);
});
