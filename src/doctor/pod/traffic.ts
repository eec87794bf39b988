import { execFile } from 'node:child_process';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { run } from '../../switch/pod/tools.js';
import { familyOf } from '../../switch/tunnel.js';
import { BULK_BYTES, BULK_SECONDS, ECHO_PORT, type Measurement } from '../protocol.js';

export interface Ends {
  readonly from: string;
  readonly to: string;
}

export const SMALL_PACKET = 100;
const PING_HEADERS = { 4: 28, 6: 48 };
export const PING_SECONDS = 5;
const BRIEF_SECONDS = 1;
const STALL_MS = 12_000;
/** Enough for offloads to merge segments, and too little to overflow the queue of a busy switch. */
const WINDOW_BYTES = 128 * 1024;
const RETRY_MS = 100;

/** Whether an unfragmented IP packet of `size` bytes comes back within the time. */
export async function pings({ from, to }: Ends, size: number, seconds: number): Promise<boolean> {
  const payload = size - PING_HEADERS[familyOf(to)];
  const args = `-n -q -c 1 -i 0.2 -w ${seconds} -M do -s ${payload} -I ${from} ${to}`.split(' ');
  // ping gives up at once while the gateway has its address but not yet its route.
  const deadline = performance.now() + seconds * 1000;
  do {
    try {
      await run('ping', args);
      return true;
    } catch {
      await sleep(RETRY_MS);
    }
  } while (performance.now() < deadline);
  return false;
}

/**
 * The largest packet that passes, from `SMALL_PACKET`, which does, up to `mtu`. It bisects with brief
 * waits. A busy node may answer late, so only a long wait settles that the next size is lost.
 */
export async function largestPacket(
  mtu: number,
  passes: (size: number, seconds: number) => Promise<boolean>,
): Promise<number> {
  let good = SMALL_PACKET;
  while (good < mtu) {
    if (await passes(mtu, BRIEF_SECONDS)) return mtu;
    for (let bad = mtu; bad - good > 1;) {
      const size = (good + bad) >> 1;
      if (await passes(size, BRIEF_SECONDS)) good = size;
      else bad = size;
    }
    if (!(await passes(good + 1, PING_SECONDS))) break;
    good++;
  }
  return good;
}

/** Sends bulk TCP. Pings go alongside, since their delay tells a busy node from a lossy path. */
export async function transfer(ends: Ends): Promise<Pick<Measurement, 'tcpBytes' | 'roundTripMs'>> {
  const args = `-n -q -w ${BULK_SECONDS} -I ${ends.from} ${ends.to}`.split(' ');
  const done = new AbortController();
  const summary = new Promise<string>((resolve) => {
    const ping = execFile('ping', args, (_, stdout) => resolve(stdout));
    done.signal.onabort = () => ping.kill('SIGINT');
  });
  const began = performance.now();
  const tcpBytes = await echoedBytes(ends, BULK_BYTES);
  const ranOutOfTime = performance.now() - began > (BULK_SECONDS - 1) * 1000;
  done.abort();
  const mean = / = [\d.]+\/([\d.]+)\//.exec(await summary)?.[1];
  return { tcpBytes, ...(ranOutOfTime && mean && { roundTripMs: Math.round(Number(mean)) }) };
}

/** Returns how many bytes came back before TCP stalled or time ran out. */
async function echoedBytes({ from, to }: Ends, bytes: number): Promise<number> {
  const patience = new AbortController();
  const stall = setTimeout(() => patience.abort(), STALL_MS);
  const deadline = setTimeout(() => patience.abort(), BULK_SECONDS * 1000);
  let echoed = 0;
  // The receiver may still be starting.
  while (echoed === 0 && !patience.signal.aborted) {
    const socket = connect({ host: to, port: ECHO_PORT, localAddress: from, noDelay: true });
    patience.signal.onabort = () => socket.destroy();
    let sent = 0;
    const refill = (): void => {
      const room = Math.min(bytes, echoed + WINDOW_BYTES) - sent;
      if (room < Math.min(WINDOW_BYTES / 4, bytes - sent) || room === 0) return;
      socket.write(Buffer.alloc(room));
      sent += room;
    };
    socket.on('data', (chunk: Buffer) => {
      stall.refresh();
      echoed += chunk.length;
      if (echoed < bytes) refill();
      else socket.destroy();
    });
    refill();
    await new Promise((closed) => socket.on('error', () => {}).on('close', closed));
    if (echoed === 0) await sleep(RETRY_MS);
  }
  for (const timer of [stall, deadline]) clearTimeout(timer);
  return echoed;
}
