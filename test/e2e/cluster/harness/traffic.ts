import { randomUUID } from 'node:crypto';
import type { Command } from '../../command.js';
import type { Pod, Tenant } from './tenant.js';
import { waitFor } from './wait.js';

// A probe is a UDP datagram to the discard port. It draws no reply, so it tests one direction.

export const BURST = 20;

/** As an IP packet. Big enough that a switch's byte counters tell one probe from the ARP around it. */
const PROBE_BYTES = 1000;
const HEADER_BYTES = 28;

export interface Probe {
  /** The pod that sends. */
  readonly from: string;
  /** An address that this pod holds. */
  readonly source: string;
  readonly destination: string;
}

/** Runs in a pod. Sends until it has sent `most` or the file `stop` appears, and prints how many. */
const SENDER = `
  const [source, destination, most, stop] = process.argv.slice(1);
  const socket = require('dgram').createSocket('udp4').bind(0, source, async () => {
    let sent = 0;
    for (; sent < most && !require('fs').existsSync(stop); sent++) {
      socket.send(Buffer.alloc(${PROBE_BYTES - HEADER_BYTES}), 9, destination, () => {});
      await require('timers/promises').setTimeout(10);
    }
    setTimeout(() => socket.close(() => console.log(sent)), 400);
  });`;

/** Both counters drop what they count, so that no probe goes further than the test means it to. */
const COUNTERS = `
  table inet probes {
    counter arrived {}
    counter escaped {}
    chain arriving {
      type filter hook prerouting priority -500
      udp dport 9 counter name arrived drop
    }
    chain escaping {
      type filter hook postrouting priority 500
      oifname "eth0" udp dport 9 counter name escaped drop
    }
  }`;

/** A pod by its name, or else as it was just listed, which is quicker to reach. */
type Place = string | Pod;

function runIn(tenant: Tenant, pod: Place, command: Command): Promise<string> {
  return typeof pod === 'string' ? tenant.exec(pod, command) : tenant.inspect(pod, command);
}

export async function send(tenant: Tenant, probe: Probe, most = BURST, stop = ''): Promise<number> {
  const args = [probe.source, probe.destination, String(most), stop];
  return Number(await tenant.exec(probe.from, ['node', '-e', SENDER, ...args]));
}

/** Counts, from zero, the probes that reach a pod's stack, and those it puts on the pod network. */
export async function startCounting(tenant: Tenant, ...pods: Place[]): Promise<void> {
  const rules = `table inet probes\ndelete table inet probes\n${COUNTERS}`;
  await Promise.all(pods.map((pod) => runIn(tenant, pod, ['nft', rules])));
}

export async function counted(
  tenant: Tenant,
  pod: Place,
  counter: 'arrived' | 'escaped' = 'arrived',
): Promise<number> {
  const listing = await runIn(tenant, pod, ['nft', `list counter inet probes ${counter}`]);
  return Number(/packets (\d+)/.exec(listing)?.[1]);
}

/** How many probes each NSP received while `during` ran, by its OpenFlow port counters. */
export async function seenBySwitches(
  tenant: Tenant,
  during: () => Promise<unknown>,
): Promise<Record<string, number>> {
  return seenBy(tenant, await tenant.pods('exoplex.dev/role=switch'), during);
}

async function seenBy(
  tenant: Tenant,
  switches: readonly Pod[],
  during: () => Promise<unknown>,
): Promise<Record<string, number>> {
  const read = (): Promise<number[]> =>
    Promise.all(switches.map((pod) => receivedBytes(tenant, pod)));
  const before = await read();
  await during();
  const after = await read();
  const seen = switches.map(({ metadata }, index) => [
    switchOf(metadata.labels),
    Math.floor((Number(after[index]) - Number(before[index])) / PROBE_BYTES),
  ]);
  return Object.fromEntries(seen.filter(([, probes]) => probes !== 0));
}

/** The NSP's name for its switch `main`, and otherwise `nsp/switch`. */
function switchOf(labels: Record<string, string> = {}): string | undefined {
  const { 'exoplex.dev/name': nsp, 'exoplex.dev/switch': name = 'main' } = labels;
  return name === 'main' ? nsp : `${nsp}/${name}`;
}

async function receivedBytes(tenant: Tenant, pod: Pod): Promise<number> {
  const ports = await tenant.inspect(pod, ['ovs-ofctl', '-O', 'OpenFlow13', 'dump-ports', 'br0']);
  const counters = [...ports.matchAll(/rx pkts=\d+, bytes=(\d+)/g)];
  if (counters.length === 0)
    throw new Error(`${pod.metadata.name} has no port counters:\n${ports}`);
  return counters.reduce((sum, [, bytes]) => sum + Number(bytes), 0);
}

export interface Fate {
  /** Probes by NSP. One that saw none is absent, here and in `arrived`. */
  readonly seen: Record<string, number>;
  /** Probes by gateway pod. */
  readonly arrived: Record<string, number>;
}

/** Sends a burst, and asks every switch and every gateway what became of it. */
export async function fateOf(tenant: Tenant, probe: Probe): Promise<Fate> {
  const pods = await tenant.pods('exoplex.dev/role in (switch,gateway)');
  const gateways = pods.filter(
    ({ metadata }) => metadata.labels?.['exoplex.dev/role'] === 'gateway',
  );
  const switches = pods.filter((pod) => !gateways.includes(pod));
  await startCounting(tenant, ...gateways);
  const seen = await seenBy(tenant, switches, () => send(tenant, probe));
  const counts = await Promise.all(
    gateways.map(async (pod) => [pod.metadata.name, await counted(tenant, pod)]),
  );
  return { seen, arrived: Object.fromEntries(counts.filter(([, probes]) => probes !== 0)) };
}

/** The fate of a burst that these NSPs handled whole, and that reached `to` or else nobody. */
export function through(path: readonly string[], to?: string): Fate {
  return {
    seen: Object.fromEntries(path.map((nsp) => [nsp, BURST])),
    arrived: to === undefined ? {} : { [to]: BURST },
  };
}

/** About a hundred probes a second to the pod `to`, until stopped, or for four minutes at most. */
export class Stream {
  private readonly stopFile = `/tmp/stop-${randomUUID()}`;
  private readonly sent: Promise<number>;

  private constructor(
    private readonly tenant: Tenant,
    private readonly probe: Probe,
    private readonly to: string,
  ) {
    this.sent = send(tenant, probe, 24_000, this.stopFile);
    // `lostDuring` reports a failure when it awaits this.
    this.sent.catch(() => {});
  }

  /** Keeps probes flowing around `during`, and returns how many of them never arrived. */
  static async lostDuring(
    tenant: Tenant,
    probe: Probe,
    to: string,
    during: (stream: Stream) => Promise<void>,
  ): Promise<number> {
    await startCounting(tenant, to);
    const stream = new Stream(tenant, probe, to);
    try {
      await stream.flowing();
      await during(stream);
    } finally {
      await tenant.exec(probe.from, ['touch', stream.stopFile]);
    }
    return (await stream.sent) - (await stream.arrived());
  }

  arrived(): Promise<number> {
    return counted(this.tenant, this.to);
  }

  /** Waits for another burst's worth to arrive. */
  async flowing(): Promise<void> {
    const target = (await this.arrived()) + BURST;
    const what = `packets to reach ${this.probe.destination}`;
    await waitFor(what, async () => (await this.arrived()) >= target);
  }

  /** The NSPs that carry it now, sorted by name. */
  async carriers(): Promise<string[]> {
    return Object.keys(await seenBySwitches(this.tenant, () => this.flowing())).sort();
  }
}

/** Whether all of a few full-sized pings come back. */
export async function pings(
  tenant: Tenant,
  { from, source, destination }: Probe,
): Promise<boolean> {
  // One at a time: once it has a reply, ping gives the later ones only twice as long as that took.
  const thrice = ['sh', '-c', '"$@" && "$@" && "$@"', 'sh'];
  const ping = ['ping', '-c1', '-W2', '-s1300', '-I', source, destination];
  const { status } = await tenant.cluster.tryKubectl([
    ...['exec', '-n', tenant.namespace, from, '--'],
    ...[...thrice, ...ping],
  ]);
  return status === 0;
}

/** Sends this many bytes over TCP, and returns how many the pod `to` read. */
export async function transfer(
  tenant: Tenant,
  { from, source, destination }: Probe,
  to: string,
  bytes: number,
): Promise<number> {
  const deadline = 'setTimeout(() => process.exit(1), 90_000).unref();';
  const server = `${deadline}
    const server = require('net').createServer((socket) => {
      socket.resume().on('end', () => server.close(() => console.log(socket.bytesRead)));
    }).listen(5201, '${destination}');`;
  const client = `${deadline}
    const dial = () => require('net')
      .connect({ host: '${destination}', port: 5201, localAddress: '${source}' })
      .on('connect', function () { this.resume().end(Buffer.alloc(${bytes})); })
      .on('error', () => setTimeout(dial, 100));
    dial();`;
  const [read] = await Promise.all([
    tenant.exec(to, ['node', '-e', server]),
    tenant.exec(from, ['node', '-e', client]),
  ]);
  return Number(read);
}
