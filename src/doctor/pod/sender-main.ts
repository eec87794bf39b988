/**
 * Runs beside a gateway, whose firewall lets nothing else reach it. So it learns its paths from the
 * addresses that the gateway is given, and answers in its termination message.
 */
import { readFileSync, writeFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { ATTACHMENT } from '../../switch/pod/gateway-firewall.js';
import { addressOf, PATH_KINDS, type PathKind } from '../paths.js';
import type { Measurement, Measurements } from '../protocol.js';
import { largestPacket, PING_SECONDS, pings, SMALL_PACKET, transfer } from './traffic.js';

const POLL_MS = 100;

// Process 1 ignores the signals that it has no handler for.
process.on('SIGTERM', () => process.exit(0));

const found: Measurements = {};
const untested = (): PathKind[] => PATH_KINDS.filter((kind) => holds(kind, 4) && !found[kind]);
while (untested().length === 0) await sleep(POLL_MS);
// The gateway may have been halfway through adding its addresses.
for (let kinds = untested(); kinds.length > 0; kinds = untested()) {
  await Promise.all(kinds.map(async (kind) => (found[kind] = await measure(kind))));
}
writeFileSync('/dev/termination-log', JSON.stringify(found));

function holds(kind: PathKind, family: 4 | 6): boolean {
  const held = networkInterfaces()[ATTACHMENT] ?? [];
  return held.some(({ address }) => address === addressOf(kind, 'sender', family));
}

async function measure(kind: PathKind): Promise<Measurement> {
  const [ipv4, ipv6] = [endsOf(kind, 4), endsOf(kind, 6)];
  const mtu = Number(readFileSync(`/sys/class/net/${ATTACHMENT}/mtu`, 'utf8'));
  if (!(await pings(ipv4, SMALL_PACKET, 2 * PING_SECONDS))) return { ping: false, mtu };
  const largest = await largestPacket(mtu, (size, seconds) => pings(ipv4, size, seconds));
  if (largest < mtu) return { ping: true, mtu, largest };
  const measured = { ping: true, mtu, largest, ...(await transfer(ipv4)) };
  if (!holds(kind, 6)) return measured;
  return { ...measured, ipv6: await pings(ipv6, SMALL_PACKET, PING_SECONDS) };
}

function endsOf(kind: PathKind, family: 4 | 6): { from: string; to: string } {
  return { from: addressOf(kind, 'sender', family), to: addressOf(kind, 'receiver', family) };
}
