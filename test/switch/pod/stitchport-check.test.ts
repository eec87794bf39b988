import { expect, test } from '@jest/globals';
import { LINK } from '../../../src/dataplane/flow.js';
import {
  checkStitchport,
  needsSwitchMac,
  type InterfaceListing,
} from '../../../src/switch/pod/stitchport-check.js';

const NIC: InterfaceListing = {
  ifindex: 3,
  ifname: 'net1',
  flags: [],
  link_type: 'ether',
  address: '02:00:00:00:00:09',
  mtu: 1500,
  addr_info: [],
};

function kind(info_kind: string, mode?: string): InterfaceListing {
  return { ...NIC, linkinfo: { info_kind, info_data: { mode } } };
}

function check(found: InterfaceListing, hostNetwork: boolean): InterfaceListing {
  const underlay = { address: '10.0.0.2', device: 'eth0', tunnelMtu: 8951 };
  return checkStitchport('net1', [found], { underlay, datapath: 'Kernel', hostNetwork });
}

test.each([
  ['an ipvlan', kind('ipvlan', 'l2'), 'net1 is an ipvlan'],
  ['an InfiniBand interface', { ...NIC, link_type: 'infiniband' }, 'not an Ethernet interface'],
  ['an MTU below 1280', { ...NIC, mtu: 1279 }, 'the MTU of net1 is 1279'],
])('%s is refused, in a pod and on a node', (_what, found, refusal) => {
  for (const hostNetwork of [false, true]) expect(() => check(found, hostNetwork)).toThrow(refusal);
});

test("an interface is taken though its MTU is below the tunnels'", () => {
  expect(check({ ...NIC, mtu: 1280 }, false).mtu).toBe(1280);
});

test("a node's macvlan is taken only if it needs no other address", () => {
  expect(() => check(kind('macvlan', 'bridge'), true)).toThrow('is a macvlan of the node');
  const fit = [
    kind('macvlan', 'passthru'),
    { ...kind('macvlan', 'vepa'), address: LINK.switchMac },
  ];
  for (const found of fit) expect(check(found, true)).toBe(found);
});

test("only a macvlan that shares its parent is given the switch's MAC", () => {
  const all = [
    NIC,
    kind('bond', 'active-backup'),
    kind('macvlan', 'passthru'),
    kind('macvlan', 'private'),
  ];
  expect(all.map(needsSwitchMac)).toEqual([false, false, false, true]);
});
