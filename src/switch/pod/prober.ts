/**
 * A probe is a VXLAN header and one byte, sent to the tunnel's own address, port and VNI, so whatever
 * stops the tunnel stops its probes. It is too short to hold a frame, and the firewall hands it to
 * this socket before the tunnel's device sees it. So no probe enters a switch or moves a counter.
 * A host knows no such probe, so it is sent an ARP request instead, and its answers are counted.
 */
import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { PORTS, type Tunnel } from '../control.js';
import { ARP_PROBE } from '../packets/hails.js';
import { canonicalAddress, familyOf } from '../tunnel.js';
import { Liveness, Reception, TICK_MS } from './liveness.js';
import { nftFamily, outerPackets } from './vxlan-matches.js';
import type { Device } from './vxlan.js';

export interface Watch extends Device {
  /** What to assume at first. */
  readonly answering: boolean;
  /** Sends nothing until it has been probed itself, since the far end may not understand. */
  readonly shy: boolean;
}

interface Watched {
  tunnel: Watch;
  readonly liveness: Liveness | Reception;
  sends: boolean;
}

const PROBE_BYTES = 9;
const UDP_HEADER_BYTES = 8;
const VNI_IS_VALID = 8;
/** For how long a muted prober says so, in case some of its probes are lost. */
const MUTED_NOTICE_TICKS = 3;

/**
 * Chains for an nftables `inet` table. They come after every filter, so a node's own firewall sees
 * only the VXLAN port. The limit keeps one peer from filling the shared socket.
 */
export function probeChains(podAddress: string, tunnels: readonly Tunnel[]): string {
  const here = `${nftFamily(podAddress)} daddr ${podAddress}`;
  const handOver = `limit rate 100/second burst 50 packets udp dport set ${PORTS.probe} accept`;
  return `
    chain probes {
      ${tunnels.map((tunnel) => `${outerPackets(tunnel, 'saddr')} ${handOver}`).join('\n')}
      drop
    }
    chain sort {
      type filter hook input priority 900
      ${here} udp dport ${PORTS.probe} drop
      ${here} udp dport ${PORTS.vxlan} udp length ${UDP_HEADER_BYTES + PROBE_BYTES} goto probes
    }`;
}

export class Prober {
  /**
   * While set, both ends come to see every link as silent. It first says that it hears nothing, so
   * that the far end does not take packets for a sign of life, and then it sends no more.
   */
  muted = false;
  /** Called when `findings` or `unheard` may have changed. */
  onChange: () => void = () => {};
  private watched = new Map<string, Watched>();
  private ticksMuted = 0;
  private ticker: NodeJS.Timeout | undefined;

  private constructor(private readonly socket: Socket) {
    socket.on('message', (probe, { address }) => this.receive(probe, address));
    socket.on('error', () => {});
  }

  static async open(podAddress: string): Promise<Prober> {
    const socket = createSocket(`udp${familyOf(podAddress)}`);
    await once(socket.bind(PORTS.probe, podAddress), 'listening');
    return new Prober(socket);
  }

  /** Probes exactly these. What it knows of one that it already probes is kept. */
  watch(tunnels: readonly Watch[]): void {
    const before = this.watched;
    this.watched = new Map();
    for (const tunnel of tunnels) {
      const key = `${canonicalAddress(tunnel.remote)} ${tunnel.vni}`;
      const known = before.get(key);
      const isSame =
        known?.tunnel.device === tunnel.device && kindOf(known.tunnel) === kindOf(tunnel);
      const one = isSame ? known : begin(tunnel);
      one.tunnel = tunnel;
      this.watched.set(key, one);
      if (!isSame) this.send(one);
    }
    if (tunnels.length > 0) this.ticker ??= setInterval(() => this.tick(), TICK_MS);
    else this.ticker = void clearInterval(this.ticker);
  }

  /** By device. */
  findings(): Map<string, boolean> {
    const all = [...this.watched.values()];
    return new Map(all.map(({ tunnel, liveness }) => [tunnel.device, liveness.answering]));
  }

  /** The VNIs of the tunnels on which nothing is heard, whatever the far end hears. */
  unheard(): number[] {
    return [...this.watched.values()].flatMap(({ tunnel, liveness }) =>
      liveness.hears ? [] : tunnel.vni,
    );
  }

  private tick(): void {
    let counters: Map<string, number> | undefined;
    this.ticksMuted = this.muted ? this.ticksMuted + 1 : 0;
    for (const one of this.watched.values()) {
      const { liveness, tunnel } = one;
      const { answering, hears } = liveness;
      if (one.sends) liveness.tick(() => (counters ??= packetsReceived()).get(tunnel.device));
      this.send(one);
      if (liveness.answering !== answering || liveness.hears !== hears) this.onChange();
    }
  }

  private receive(probe: Buffer, from: string): void {
    if (probe.length !== PROBE_BYTES) return;
    const one = this.watched.get(`${from} ${probe.readUIntBE(4, 3)}`);
    if (!(one?.liveness instanceof Liveness)) return;
    const { liveness } = one;
    const { answering, hears } = liveness;
    const isNews = !hears || !one.sends;
    one.sends = true;
    liveness.noteProbe(probe[8] === 1);
    if (isNews) this.send(one);
    if (liveness.answering !== answering || !hears) this.onChange();
  }

  private send({ tunnel, liveness, sends }: Watched): void {
    if (!sends || tunnel.probe === 'once') return;
    if (this.muted && (tunnel.probe === 'arp' || this.ticksMuted > MUTED_NOTICE_TICKS)) return;
    if (tunnel.token) this.transmit(tunnel, Buffer.from(tunnel.token, 'hex'));
    const hears = liveness.hears && !this.muted;
    this.transmit(tunnel, tunnel.probe === 'arp' ? ARP_PROBE : [Number(hears)]);
  }

  private transmit(tunnel: Tunnel, body: Iterable<number>): void {
    const probe = Buffer.from([VNI_IS_VALID, 0, 0, 0, 0, 0, 0, 0, ...body]);
    probe.writeUIntBE(tunnel.vni, 4, 3);
    // A probe that cannot be sent is one more that does not arrive.
    this.socket.send(probe, PORTS.vxlan, tunnel.remote, () => {});
  }
}

function kindOf({ probe }: Tunnel): 'arp' | 'once' | 'mutual' {
  return typeof probe === 'string' ? probe : 'mutual';
}

function begin(tunnel: Watch): Watched {
  const { device, answering, shy } = tunnel;
  const kind = kindOf(tunnel);
  if (kind === 'mutual') return { tunnel, liveness: new Liveness(answering), sends: !shy };
  // A device lasts as long as its tunnel, and so remembers a first frame across a restart.
  const received = packetsReceived().get(device) ?? 0;
  const works = kind === 'once' ? received > 0 : answering;
  return { tunnel, liveness: new Reception(works, kind === 'arp', received), sends: true };
}

function packetsReceived(): Map<string, number> {
  const lines = readFileSync('/proc/net/dev', 'utf8').matchAll(/^ *(\S+): *\d+ +(\d+)/gm);
  return new Map(Array.from(lines, ([, device = '', packets]) => [device, Number(packets)]));
}
