import { expect, test } from '@jest/globals';
import { showsMissingDatapath } from '../../src/switch/missing-datapath.js';

test.each([
  ['the kernel datapath is forbidden', 'system', 'netdev', true],
  ['the same, written as a set', 'system', ['set', ['netdev']], true],
  ['the kernel datapath is there', 'system', ['set', ['netdev', 'system']], false],
  ['the bridge is in userspace', 'netdev', 'netdev', false],
  ['ovs-vswitchd has not started', 'system', ['set', []], false],
  ['there is no bridge yet', undefined, 'netdev', false],
])('when %s', (_, type, offered, isMissing) => {
  const replica = {
    Open_vSwitch: new Map([['root', { datapath_types: offered }]]),
    Bridge: new Map(type ? [['bridge', { name: 'br0', datapath_type: type }]] : []),
  };
  expect(showsMissingDatapath(replica)).toBe(isMissing);
});
