import { expect } from '@jest/globals';
import type { Status } from '../../../src/api/status.js';
import { say } from '../command.js';
import { A_TO_B, customer, link, nsp, THREE_TRANSITS } from './harness/parties.js';
import { clusterSuite } from './harness/suite.js';
import { resource, Tenant } from './harness/tenant.js';
import {
  counted,
  fateOf,
  pings,
  seenBySwitches,
  send,
  startCounting,
  Stream,
  through,
  transfer,
} from './harness/traffic.js';
import { waitFor } from './harness/wait.js';

// m has links to both rogue and n2.
const NETWORK = [...THREE_TRANSITS, ...customer('m', 3, 'rogue', 'n2')];
const SECURE = ['s1', 'n1', 'n2', 's2'];

let tenant: Tenant;

const test = clusterSuite(async (cluster) => {
  await cluster.install();
  tenant = await Tenant.create(cluster, 'failover');
  await change(...NETWORK);
});

async function change(...objects: object[]): Promise<void> {
  await tenant.apply(...objects);
  await tenant.ready();
}

function fromAToB(during: (stream: Stream) => Promise<void>): Promise<number> {
  return Stream.lostDuring(tenant, A_TO_B, 'b-gateway', during);
}

/** Drops all between a transit NSP and s2, and tells neither. */
async function cut(transit: string): Promise<void> {
  const s2 = await tenant.addressOf('s2-switch-main');
  const rules = `table ip cut {
    chain arriving { type filter hook prerouting priority -500; ip saddr ${s2} drop; }
    chain leaving { type filter hook postrouting priority 500; ip daddr ${s2} drop; }
  }`;
  await tenant.exec(`${transit}-switch-main`, ['nft', rules]);
}

async function mend(transit: string): Promise<void> {
  await tenant.exec(`${transit}-switch-main`, ['nft', 'delete table ip cut']);
  await tenant.condition(`peeringlink/s2-${transit}`, 'Ready');
}

test('a silent link is reported and routed round, and never through an unqualified NSP', async () => {
  const seen = await seenBySwitches(tenant, async () => {
    const lost = await fromAToB(async (stream) => {
      expect(await stream.carriers()).toEqual(['n1', 's1', 's2']);
      await cut('n1');
      const { message } = await tenant.condition('peeringlink/s2-n1', 'LinkDown');
      expect(message).toContain('gets no answer to its probes');
      expect(await stream.carriers()).toEqual(['n2', 's1', 's2']);
    });
    say(`A silent cut cost ${lost} packets, sent 10 ms apart.`);

    await cut('n2');
    await tenant.condition('peeringlink/s2-n2', 'LinkDown');
    expect(await fateOf(tenant, A_TO_B)).toEqual(through(['s1']));
    await Promise.all(['n1', 'n2'].map(mend));
    expect(await fateOf(tenant, A_TO_B)).toEqual(through(['s1', 'n1', 's2'], 'b-gateway'));
  });
  expect(Object.keys(seen).sort()).toEqual(SECURE.toSorted());
});

test('a killed switch pod comes back with a new address, and its links mend', async () => {
  const before = await tenant.addressOf('n1-switch-main');
  await fromAToB(async (stream) => {
    await tenant.kubectl('delete', 'pod/n1-switch-main', '--force', '--grace-period=0');
    await waitFor('a new address', async () => {
      return ![before, ''].includes(await tenant.addressOf('n1-switch-main'));
    });
    await waitFor('n1 to carry packets', async () => (await stream.carriers()).includes('n1'));
  });
  await tenant.ready();
});

test('a customer with two links sends each packet by the one that its route takes', async () => {
  const toB = { from: 'm-gateway', source: '10.3.0.1', destination: '10.2.0.1' };
  const toA = { ...toB, destination: '10.1.0.1' };
  expect(await fateOf(tenant, toB)).toEqual(through(['n2', 's2'], 'b-gateway'));
  expect(await fateOf(tenant, toA)).toEqual(through(['rogue', 's1'], 'a-gateway'));
});

test('IPv6 carries pings and bulk TCP', async () => {
  const probe = { from: 'a-gateway', source: '2001:db8:1::1', destination: '2001:db8:2::1' };
  expect(await pings(tenant, probe)).toBe(true);
  expect(await transfer(tenant, probe, 'b-gateway', 2_000_000)).toBe(2_000_000);
});

test('traceroute names the NSPs of each path', async () => {
  const hops = async (address: string): Promise<string[]> => {
    const output = await tenant.exec('a-gateway', ['traceroute', '-q1', '-m5', address]);
    return [...output.matchAll(/(\w+)\.exoplex-failover /g)].map(([, name = '']) => name);
  };
  expect(await hops('10.2.0.1')).toEqual(['s1', 'n1', 's2']);
  expect(await hops('2001:db8:2::1')).toEqual(['s1', 'rogue', 's2']);
});

function s1Of(switches: string[], trunks: [string, string, number][]): object {
  return nsp('s1', {
    switches: switches.map((name) => ({ name })),
    trunks: trunks.map(([from, to, cost]) => ({ from, to, cost })),
  });
}

test('an NSP grows and shrinks under traffic, which takes its cheapest trunks', async () => {
  const ring = s1Of(
    ['main', 'east', 'west'],
    [
      ['main', 'east', 5],
      ['main', 'west', 1],
      ['west', 'east', 1],
    ],
  );
  const lostByGrowth = await fromAToB(async (stream) => {
    await change(ring);
    await stream.flowing();
  });
  expect(lostByGrowth).toBe(0);

  await fromAToB(async (stream) => {
    await change(link('s1', 'n1', { cost: 2, fromSwitch: 'east' }));
    expect(await stream.carriers()).toEqual(['n1', 's1', 's1/east', 's1/west', 's2']);
  });
  const lostByShrinking = await fromAToB(async (stream) => {
    await change(s1Of(['main', 'east'], [['main', 'east', 5]]));
    await tenant.kubectl('wait', '--for=delete', 'pod/s1-switch-west', '--timeout=2m');
    expect(await stream.carriers()).toEqual(['n1', 's1', 's1/east', 's2']);
  });
  say(`Removing a switch on the path cost ${lostByShrinking} packets.`);
  await change(link('s1', 'n1', { cost: 2 }));
});

test('a new placement replaces that pod alone, and status names each datapath', async (cluster) => {
  const uids = async (): Promise<string[]> =>
    (await tenant.pods()).map(({ metadata }) => `${metadata.name} ${metadata.uid}`);
  const placed = (east: object): object =>
    nsp('s1', {
      switches: [{ name: 'main' }, { name: 'east', ...east }],
      trunks: [{ from: 'main', to: 'east' }],
    });
  const before = await uids();
  const lost = await fromAToB(async (stream) => {
    await tenant.apply(placed({ nodeSelector: { 'no key': 'x' } }));
    expect((await tenant.condition('nsp/s1', 'InvalidSpec')).message).toMatch(/stays as it was/);
    expect(await uids()).toEqual(before);
    await tenant.apply(placed({ nodeSelector: { site: 'nowhere' } }));
    await waitFor('the pod to find no node', async () => {
      const { message } = await tenant.condition('nsp/s1', 'SwitchUnavailable');
      return /s1-switch-east has no node/.test(message);
    });
    await change(placed({ datapath: 'Userspace', resources: { limits: { memory: '512Mi' } } }));
    await stream.flowing();
  });
  expect(lost).toBe(0);
  const replaced = (await uids()).filter((uid) => !before.includes(uid));
  expect(replaced).toEqual([expect.stringMatching(/^s1-switch-east /)]);
  const { status } = await cluster.get<{ status: Status }>(['nsp/s1', '-n', tenant.namespace]);
  expect(status.switches).toEqual([
    { name: 'east', pod: 's1-switch-east', datapath: 'Userspace' },
    {
      name: 'main',
      pod: 's1-switch-main',
      datapath: expect.stringMatching(/Kernel|Userspace/),
      datapathReason: expect.any(String),
    },
  ]);
});

test('with FirstPacket, the first packet arrives, and a revocation removes its flow', async () => {
  const pairFlows = async (): Promise<number> => {
    const dump = ['ovs-ofctl', '-O', 'OpenFlow13', 'dump-flows', 'br0', 'table=4'] as const;
    return (await tenant.exec('s2-switch-main', dump)).split('idle_timeout').length - 1;
  };
  const bToA = { from: 'b-gateway', source: '10.2.0.1', destination: '10.1.0.1' };
  await change(nsp('s2', { flowSetup: 'FirstPacket' }));
  expect(await pairFlows()).toBe(0);
  await startCounting(tenant, 'a-gateway');
  await send(tenant, bToA, 1);
  await waitFor('the packet', async () => (await counted(tenant, 'a-gateway')) === 1);
  expect(await pairFlows()).toBe(1);

  await change(resource('ConnectivityPolicy', 'a', { owner: 'a', allow: [{ principals: ['m'] }] }));
  expect(await pairFlows()).toBe(0);
  expect(await fateOf(tenant, bToA)).toEqual(through(['s2']));
});
