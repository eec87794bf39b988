/** The paper's experiment 2, with every switch left to choose its datapath. */
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseAllDocuments } from 'yaml';
import type { Declared } from '../../../../src/network/model.js';
import { declare } from '../../../network/objects.js';
import { until } from '../../../switch/until.js';
import { ADDRESS, edgeOf, expectedRows, type Row } from '../../cluster/harness/paper.js';
import { REPOSITORY } from '../../command.js';
import { Lab } from '../../ovs/lab/lab.js';
import { Testbed } from '../../ovs/lab/testbed.js';
import { answers, dualStack } from '../../ovs/lab/traffic.js';
import type { CaseGroup } from '../machine/protocol.js';
import { assertBulkTcp, assertFullSize, revalidated, whilePinging } from './traffic.js';

const NSPS = ['s1', 'n1', 'n2', 'n3', 'n4', 's2'];
const STEPS = ['step3.yaml', 'step4.yaml', 'step5.yaml', 'step6.yaml'];
/** Gateways drop pings of this size unanswered, so that only one direction moves any counter. */
const ONE_WAY = { count: 3, bytes: 200 };

let bed: Testbed;
const customers = new Set<string>();

function objectsOf(step: string): Declared[] {
  const text = readFileSync(join(REPOSITORY, 'manifests/paper/outbound', step), 'utf8');
  return parseAllDocuments(text).map((document) => {
    const { kind, metadata, spec } = document.toJS();
    return declare(kind, metadata.name, spec);
  });
}

async function applyStep(step: string): Promise<void> {
  await bed.apply(...objectsOf(step));
  for (const name of Object.keys(ADDRESS).filter((one) => bed.pod(one) && !customers.has(one))) {
    customers.add(name);
    await bed.pod(name).network.nft(`table inet one_way {
      chain input { type filter hook input priority 0; ip length ${ONE_WAY.bytes + 28} drop; }
    }`);
  }
  await inForce();
}

async function inForce(...down: string[]): Promise<void> {
  await bed.wiredBut(...down);
  await Promise.all(NSPS.map((nsp) => revalidated(bed.pod(nsp))));
}

/** The packets that each switch's ports have sent and received, and that each gateway has received. */
async function counters(): Promise<Map<string, number>> {
  const all = new Map<string, number>();
  const read = async (nsp: string): Promise<void> => {
    const ports = await bed.session(nsp).readCounters();
    for (const { link, port } of bed.session(nsp).state.tunnels.values()) {
      const far = link.split(/[/-]/).findLast((end) => end !== nsp);
      all.set(`${nsp} to ${far}`, ports.get(port)!.txPackets);
      all.set(`${nsp} from ${far}`, ports.get(port)!.rxPackets);
    }
  };
  await Promise.all(NSPS.map(read));
  for (const name of customers) {
    const devices = readFileSync(`/proc/${bed.pod(name).network.pid}/net/dev`, 'utf8');
    all.set(
      `${name} from ${edgeOf(name as Row['from'])}`,
      Number(/ex\d+: *\d+ +(\d+)/.exec(devices)?.[1]),
    );
  }
  return all;
}

/** The packets move the counters of each port on the path, by their number, and no other counter. */
async function assertRow({ from, to, path }: Row): Promise<void> {
  const hops = path ? [from, ...path, to] : [from, edgeOf(from)];
  const ports = hops.slice(1).flatMap((hop, i) => {
    return [...(i > 0 ? [`${hops[i]} to ${hop}`] : []), `${hop} from ${hops[i]}`];
  });
  const { network } = bed.pod(from);
  const before = await counters();
  const { count, bytes } = ONE_WAY;
  await network.attempt(
    'ping',
    '-n',
    `-c${count}`,
    `-l${count}`,
    `-s${bytes}`,
    '-W0.1',
    ADDRESS[to],
  );
  await until(async () => {
    const changes = [...(await counters())].map(([port, now]) => [port, now - before.get(port)!]);
    assert.deepEqual(
      { from, to, ...Object.fromEntries(changes.filter(([, change]) => change !== 0)) },
      { from, to, ...Object.fromEntries(ports.map((port) => [port, count])) },
    );
  });
  if (path) assert(await answers(network, 20, ADDRESS[to]), `${to} does not answer ${from}`);
}

function stepCase(step: string): [string, () => Promise<void>] {
  const check = async (): Promise<void> => {
    await applyStep(step);
    for (const row of expectedRows('outbound', step)) await assertRow(row);
  };
  return [`${step} gives the paper's paths, by packets and port counters`, check];
}

export const CASES: CaseGroup = {
  module: import.meta.url,
  title: 'experiment 2',
  setUp: async () => void (bed = new Testbed(await Lab.create())),
  tearDown: () => (bed.stop(), bed.lab.close()),
  logs: () => bed.lab.logs(),
  cases: {
    async 'every switch takes the kernel datapath, whose module was on disk and not loaded'() {
      assert(!existsSync('/sys/module/openvswitch'), 'the module is loaded already');
      await applyStep('step1.yaml');
      for (const nsp of NSPS) {
        const { datapath, datapathReason, tunnels } = bed.session(nsp).state;
        assert.deepEqual(
          [datapath, datapathReason],
          ['Kernel', 'the node has the openvswitch module'],
        );
        const ports = await bed.pod(nsp).exec(['ovs-dpctl', 'show', 'system@ovs-system']);
        assert.equal(ports.match(/port \d+: ex\d+/g)?.length, tunnels.size);
      }
    },

    ...Object.fromEntries(STEPS.map(stepCase)),

    async 'full-size packets and bulk TCP cross four switches, in both families'() {
      await bed.apply(...dualStack('a', '2001:db8:a::/48'), ...dualStack('c', '2001:db8:c::/48'));
      const [a, c] = [bed.pod('a').network, bed.pod('c').network];
      for (const address of [ADDRESS.c, '2001:db8:c::1']) {
        await assertFullSize(a, address, bed.session('s1').state.mtu!);
        await assertBulkTcp(a, c, address);
      }
    },

    async 'traceroute names the NSPs on the path'() {
      const hops = await bed.pod('a').exec(['traceroute', '-q1', '-N1', '-w20', ADDRESS.d]);
      assert.deepEqual(hops.match(/\w+(?=\.default )/g), ['s1', 'n1', 'n4', 's2']);
    },

    async 'traffic leaves a link that is cut for a compliant path, and comes back'() {
      const mend = await whilePinging(bed.pod('b').network, ADDRESS.d, async () => {
        const undo = await bed.lab.cut(bed.pod('n2'), bed.pod('s2'));
        await inForce('n2-s2');
        return undo;
      });
      await assertRow({ from: 'b', to: 'd', path: ['s1', 'n2', 'n4', 's2'] });
      await mend();
      await inForce();
      await assertRow({ from: 'b', to: 'd', path: ['s1', 'n2', 's2'] });
    },

    async 'traffic leaves a switch whose ovs-vswitchd hangs, though the kernel had its flows'() {
      await bed.remove(...objectsOf('step6.yaml'));
      await inForce();
      await assertRow({ from: 'b', to: 'c', path: ['s1', 'n2', 's2'] });
      const hung = bed.pod('n2');
      const cached = (): Promise<string> => hung.exec(['ovs-dpctl', 'dump-flows']);
      await whilePinging(bed.pod('b').network, ADDRESS.c, async (answered) => {
        await hung.signal('STOP', 'ovs-vswitchd');
        await answered();
        assert.match(await cached(), /eth_type\(0x0800\)/);
        await until(async () => {
          assert(bed.session('s1').state.tunnels.get('default/s1-n2')?.silent, 's1 trusts n2');
          assert(bed.session('s2').state.tunnels.get('default/n2-s2')?.silent, 's2 trusts n2');
          assert.equal(await cached(), '');
        });
        // The operator does this to a switch that leaves a change unconfirmed.
        bed.cutOff('n2', 'it hangs');
      });
      await hung.signal('CONT', 'ovs-vswitchd');
      bed.cutOff('n2', undefined);
      await inForce();
      await assertRow({ from: 'b', to: 'c', path: ['s1', 'n2', 's2'] });
    },
  },
};
