import type { Declared } from '../../../../src/network/model.js';
import { declare, route } from '../../../network/objects.js';
import type { Namespace } from './namespace.js';

/** Whether one ping comes back within `seconds`. Make them many where it should, and few where not. */
export async function answers(
  from: Namespace,
  seconds: number,
  ...args: string[]
): Promise<boolean> {
  return (await from.attempt('ping', '-n', '-c1', `-W${seconds}`, ...args)).status === 0;
}

export interface Losses {
  readonly sent: number;
  readonly lost: number;
  /** The longest wait between two answers. */
  readonly gapMs: number;
}

/** Pings a hundred times a second, from before `change` begins until some while after it ends. */
export async function pingDuring(
  from: Namespace,
  address: string,
  change: () => Promise<unknown>,
): Promise<Losses> {
  const ping = from.spawn('ping', '-n', '-D', '-i0.01', '-w120', address);
  const replies: { at: number; sequence: number }[] = [];
  const lines = ping.lines((line) => {
    const [, at, sequence] = /^\[([\d.]+)\] \d+ bytes from .*icmp_seq=(\d+)/.exec(line) ?? [];
    if (at) replies.push({ at: 1000 * Number(at), sequence: Number(sequence) });
  });
  const more = (count: number) => {
    const wanted = replies.length + count;
    return lines.until(() => replies.length >= wanted);
  };
  try {
    await more(5);
    await change();
    await more(20);
  } finally {
    ping.stop();
  }
  const sent = Math.max(...replies.map(({ sequence }) => sequence));
  const gapMs = Math.max(...replies.slice(1).map(({ at }, i) => at - replies[i]!.at));
  return { sent, lost: sent - new Set(replies.map(({ sequence }) => sequence)).size, gapMs };
}

/** Sends that many bytes by TCP, and returns the bits per second that arrived. */
export async function transfer(
  from: Namespace,
  to: Namespace,
  address: string,
  bytes = '5M',
): Promise<number> {
  const server = to.spawn('iperf3', '--server', '--one-off', '--forceflush');
  try {
    let listening = false;
    await server.lines((line) => (listening ||= line.includes('listening'))).until(() => listening);
    const client = ['iperf3', '--client', address, '--bytes', bytes, '--json'];
    const { end, error } = JSON.parse(await from.run('timeout', '60', ...client));
    if (error) throw new Error(error);
    return end.sum_received.bits_per_second;
  } finally {
    server.stop();
  }
}

export const BULK_BYTES = 4 << 20;

const ECHO_SERVER = `require('net').createServer((peer) => peer.on('error', () => {}).pipe(peer))
  .listen(0, function () { console.log(String(this.address().port)); });`;
const ECHO_CLIENT = `const [, host, port] = process.argv;
  const sent = require('crypto').randomBytes(${BULK_BYTES});
  let intact = 0;
  const report = () => { console.log(String(intact)); process.exit(); };
  setTimeout(report, 30000);
  const socket = require('net').connect(port, host).on('error', report);
  socket.write(sent);
  socket.on('data', (data) => {
    if (!data.equals(sent.subarray(intact, intact + data.length))) report();
    if ((intact += data.length) === sent.length) report();
  });`;

/**
 * Sends `BULK_BYTES` there and back by TCP, and returns how many came back intact in half a minute.
 * Unlike `transfer`, it tells a connection that trickles from one that works.
 */
export async function echoed(from: Namespace, to: Namespace, address: string): Promise<number> {
  const server = to.spawn(process.execPath, '-e', ECHO_SERVER);
  try {
    let port = '';
    await server.lines((line) => (port = line)).until(() => port !== '');
    return Number(await from.run(process.execPath, '-e', ECHO_CLIENT, address, port));
  } finally {
    server.stop();
  }
}

/** Gives a customer an IPv6 prefix as well. */
export function dualStack(name: string, prefix: string): Declared[] {
  const delegation = { issuer: 'fabnet', subject: name, prefixes: [prefix] };
  return [declare('Delegation', `${name}-v6`, delegation), route(name, prefix, `${name}-v6`)];
}
