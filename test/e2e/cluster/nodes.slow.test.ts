import { describe } from '@jest/globals';
import type { PodNetwork } from './harness/pod-network.js';
import { clusterSuite } from './harness/suite.js';
import { HOST_NETWORK_VALUES, hostNetworkTests } from './host-network.js';

const SET_UPS: [name: string, network: PodNetwork, tunnelMtu: number][] = [
  ['Flannel', { masquerade: true, overlay: true, gro: true, rpFilter: 'strict' }, 1400],
  [
    'Calico, under a runtime that disables IPv6',
    { masquerade: true, linkLocalGateway: true, gro: true, rpFilter: 'loose', disableIpv6: true },
    1450,
  ],
  [
    'an IPv6-only CNI',
    { ipv6Only: true, masquerade: true, linkLocalGateway: true, mtuOnRoute: true, gro: true },
    1380,
  ],
  ['plain routes', {}, 1450],
];

describe.each(SET_UPS)('with the habits of %s', (_, network, tunnelMtu) => {
  const layout = { nodes: 2, network };
  const test = clusterSuite((cluster) => cluster.install(HOST_NETWORK_VALUES), layout);
  hostNetworkTests(test, network, tunnelMtu);
});
