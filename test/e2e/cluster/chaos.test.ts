import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test as plainTest } from '@jest/globals';
import { TIMING, type Lease } from '../../../src/operator/lease/lock.js';
import { run, say } from '../command.js';
import { OPERATOR_NAMESPACE, type Cluster } from './harness/cluster.js';
import { agedFlows, expectUntouched, ofctl } from './harness/flow-ages.js';
import { NumberedStream, type Tally } from './harness/numbered.js';
import { between } from './harness/paper.js';
import { clusterSuite } from './harness/suite.js';
import { Tenant, type Pod } from './harness/tenant.js';
import { waitFor } from './harness/wait.js';

// Experiment 2. From a to d the only compliant path is s1, n1, n4, s2. The ways through n2 and n3
// are as short or shorter, and both are unqualified. n2's tag matters only to other traffic.
const NETWORK = ['step1', 'step3', 'step4', 'step5'].map((step) => `outbound/${step}.yaml`);
const COURSE = { probe: between('a', 'd'), to: 'd-gateway', watched: ['n1', 'n2', 'n3'] };
const REDIS = 'deployment/exoplex-redis';

let cluster: Cluster;
let tenant: Tenant;
let values: Record<string, string>;

const test = clusterSuite(async (started) => {
  cluster = started;
  values = { replicas: '2', 'redis.enabled': 'true', 'redis.image': await cluster.redisImage() };
  await cluster.install(values);
  tenant = await Tenant.create(cluster, 'chaos');
  await tenant.applyPaper(...NETWORK);
});

/** For faults that take the machine under the cluster, which a given cluster does not lend. */
const testOnNode: typeof test = process.env.EXOPLEX_E2E_KUBECONFIG
  ? (name) => plainTest.skip(name, () => {})
  : test;

const system = (...args: string[]) => cluster.kubectl(['-n', OPERATOR_NAMESPACE, ...args]);
const lease = () => cluster.get<Lease>(['lease/exoplex', '-n', OPERATOR_NAMESPACE]);
const holder = async () => (await lease()).spec?.holderIdentity;
const flowTexts = async () => [...(await agedFlows(tenant)).keys()].sort();

/** No packet may reach an unqualified NSP. n1's count shows that one would be noticed. */
async function withoutLeak(fault: () => Promise<void>): Promise<Tally> {
  const tally = await new NumberedStream(tenant, COURSE).tally(fault);
  say(`${expect.getState().currentTestName}: ${JSON.stringify(tally)}`);
  expect(tally).toMatchObject({ duplicated: 0, seen: { n2: 0, n3: 0 } });
  expect(tally.seen.n1).toBeGreaterThanOrEqual(tally.sent - tally.lost);
  return tally;
}

async function withoutHarm(fault: () => Promise<void>): Promise<void> {
  const before = await incarnations();
  expect((await withoutLeak(fault)).lost).toBe(0);
  expect(await incarnations()).toEqual(before);
}

/** Changes when a pod is replaced or its container restarts. */
async function incarnations(): Promise<string[]> {
  return (await tenant.pods()).map(
    ({ metadata, status }) => `${metadata.uid} ${status.containerStatuses?.[0]?.restartCount}`,
  );
}

/** The pod that holds the Lease, once it is also the only one that Services select. */
function leader(): Promise<string> {
  return waitFor('one leader', async () => {
    const [pod] = (await holder())?.split('_') ?? [];
    expect(await system('get', 'pods', '-l=exoplex.dev/leader', '-o=name')).toBe(`pod/${pod}\n`);
    return pod;
  });
}

/** Signals from the node, since the first process of a container ignores them from within. */
async function processOf(
  pod: string,
): Promise<(signal: 'KILL' | 'STOP' | 'CONT') => Promise<string>> {
  const { onNode } = cluster.node!;
  const pid = await run([...onNode, 'pgrep', '--oldest', '--full', '--', `--pod=${pod}`]);
  return (signal) => run([...onNode, 'kill', `-${signal}`, pid.trim()]);
}

/** A new generation that is judged also shows that some leader is in charge of the switches. */
async function endTagOfN2(inMs = 86_400_000): Promise<number> {
  const end = Date.now() + inMs;
  const patch = JSON.stringify({ spec: { notAfter: new Date(end).toISOString() } });
  await tenant.kubectl('patch', 'delegation/n2', '--type=merge', '-p', patch);
  await tenant.condition('delegation/n2', inMs > 0 ? 'Ready' : 'Expired');
  return end;
}

/** Times are printed, not asserted: they depend on what else the machine is doing. */
async function timed(what: string, work: () => Promise<unknown>): Promise<void> {
  const began = performance.now();
  await work();
  say(`${what}: ${((performance.now() - began) / 1000).toFixed(1)} s`);
}

async function storeHealthBecomes(healthy: boolean): Promise<void> {
  const path = `/api/v1/namespaces/${OPERATOR_NAMESPACE}/pods/${await leader()}:8081/proxy/readyz`;
  await waitFor("the store's health to change", async () => {
    const body = JSON.parse(await system('get', '--raw', path));
    expect(body).toMatchObject({ ready: true, store: { healthy } });
    return true;
  });
}

testOnNode('a killed leader loses no packet, and the next adopts every flow', async () => {
  await withoutHarm(async () => {
    const [flows, before] = [await agedFlows(tenant), await holder()];
    const signal = await processOf(await leader());
    await signal('KILL');
    await timed('From the kill to a change in force', endTagOfN2);
    expect(await holder()).not.toBe(before);
    expectUntouched(flows, await agedFlows(tenant));
  });
});

testOnNode('a standby takes over from a killed leader that does not come back', async () => {
  await withoutHarm(async () => {
    const [flows, killed] = [await agedFlows(tenant), await leader()];
    const signal = await processOf(killed);
    // Stopped, it cannot release the Lease. With its pod deleted, it is not started again.
    await signal('STOP');
    await timed("From the kill to a standby's change in force", async () => {
      await system('delete', 'pod', killed, '--wait=false');
      await signal('KILL');
      await endTagOfN2();
    });
    expect(await leader()).not.toBe(killed);
    expectUntouched(flows, await agedFlows(tenant));
  });
});

testOnNode('a frozen leader is replaced, and changes no flow when it thaws', async () => {
  await withoutHarm(async () => {
    const frozen = await leader();
    const signal = await processOf(frozen);
    // It will wake believing that this tag has run out.
    const end = await endTagOfN2(20_000);
    await signal('STOP');
    await timed("From the freeze to a standby's change in force", endTagOfN2);
    expect(await leader()).not.toBe(frozen);
    await tenant.ready();
    await sleep(Math.max(0, end - Date.now()));

    const flows = await agedFlows(tenant);
    await signal('CONT');
    await waitFor('the old leader to step down', async () => {
      const logs = await Promise.allSettled([system('logs', frozen), system('logs', '-p', frozen)]);
      return JSON.stringify(logs).includes('lost the Lease');
    });
    expectUntouched(flows, await agedFlows(tenant));
    await tenant.ready();
  });
});

test('a helm upgrade loses no packet, rewrites no flow and restarts no pod', async () => {
  await withoutHarm(async () => {
    const flows = await agedFlows(tenant);
    await cluster.install(values, cluster.nextImage);
    await waitFor('the old replicas to go', async () => {
      const pods = await cluster.list<Pod>([
        'pods',
        '-n',
        OPERATOR_NAMESPACE,
        '-l=app.kubernetes.io/component=operator',
      ]);
      return pods.every(({ spec }) => spec.containers[0]?.image === cluster.nextImage);
    });
    await endTagOfN2();
    expectUntouched(flows, await agedFlows(tenant));
  });
});

test('without Redis packets flow, changes take hold and health says so', async () => {
  await withoutHarm(async () => {
    const before = await flowTexts();
    await system('scale', REDIS, '--replicas=0');
    await waitFor('Redis to go', async () => {
      return (
        (await system('get', 'pods', '-l=app.kubernetes.io/component=redis', '-o=name')) === ''
      );
    });
    await endTagOfN2(-60_000);
    expect(await flowTexts()).not.toEqual(before);
    await storeHealthBecomes(false);
    await endTagOfN2();
    expect(await flowTexts()).toEqual(before);
    await system('scale', REDIS, '--replicas=1');
    await storeHealthBecomes(true);
  });
  await waitFor('the store to be refilled', async () => {
    return Number(await system('exec', REDIS, '--', 'redis-cli', 'DBSIZE')) >= 20;
  });
});

test('flows added and deleted by hand are put right', async () => {
  await withoutLeak(async () => {
    const before = String(await flowTexts());
    await timed('From the edits to their repair', async () => {
      await ofctl(tenant, 's1-switch-main', 'add-flow', 'priority=65535,actions=drop');
      await ofctl(tenant, 'n4-switch-main', 'del-flows');
      await waitFor('the repair', async () => String(await flowTexts()) === before);
    });
  });
});

test('while a killed switch is away its packets are dropped, not sent round it', async () => {
  const { lost } = await withoutLeak(() =>
    timed('From the deletion to a new switch in force', async () => {
      await tenant.kubectl('delete', 'pod/n4-switch-main', '--grace-period=1');
      await waitFor('a new switch', () => ofctl(tenant, 'n4-switch-main', 'dump-flows'));
      await tenant.ready();
    }),
  );
  expect(lost).toBeGreaterThan(0);
  const image = '-o=jsonpath={.spec.containers[0].image}';
  expect(await tenant.kubectl('get', 'pod/n4-switch-main', image)).toBe(
    await system('get', 'pod', await leader(), image),
  );
});

// Last: after an outage, the kubelet and the scheduler may take minutes to act on pods again.
testOnNode('without the API server no packet is lost, and a tag still expires', async () => {
  await withoutHarm(async () => {
    const flows = await agedFlows(tenant);
    // By then the leader can no longer be certain of the Lease.
    const end = await endTagOfN2(TIMING.durationMs + 8_000);
    let restarted = 0;
    await cluster.apiOutage(async () => {
      await sleep(end + 5_000 - Date.now());
      restarted = Date.now();
    });
    await tenant.condition('delegation/n2', 'Expired');
    const after = await waitFor('the kubelet', () => agedFlows(tenant));
    const fresh = [...after].filter(([text]) => !flows.has(text));
    expect(fresh.filter(([, { earliest }]) => earliest < restarted)).not.toEqual([]);
    await endTagOfN2();
  });
});
