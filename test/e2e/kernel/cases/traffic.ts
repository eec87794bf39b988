import assert from 'node:assert/strict';
import { until } from '../../../switch/until.js';
import type { Namespace } from '../../ovs/lab/namespace.js';
import type { Pod } from '../../ovs/lab/pod.js';
import { answers } from '../../ovs/lab/traffic.js';

const BULK_BYTES = 2 << 20;
const BULK_PORT = 5001;

/** OVS brings the kernel's cached flows up to date just after it confirms a change. */
export async function revalidated(pod: Pod): Promise<void> {
  await pod.exec(['ovs-appctl', 'revalidator/wait']);
}

export async function assertFullSize(from: Namespace, address: string, mtu: number): Promise<void> {
  const size = mtu - (address.includes(':') ? 48 : 28);
  assert(await answers(from, 20, '-Mdo', `-s${size}`, address), `no answer from ${address}`);
}

/** Every byte arrives in time. A path that drops large frames carries a few kilobytes a second. */
export async function assertBulkTcp(
  from: Namespace,
  to: Namespace,
  address: string,
): Promise<void> {
  // With -e, nc runs the command on the connection, and the count goes to this process.
  const sink = ['nc', '-l', '-p', String(BULK_PORT), '-e', 'sh', '-c', 'echo $(wc -c) >&3'];
  let received: number | undefined;
  const server = to.spawn('sh', '-c', 'exec busybox "$@" 3>&1', 'sh', ...sink);
  try {
    const output = server.lines((line) => (received = Number(line)));
    await until(async () => assert.match(await to.run('ss', '-ltn'), RegExp(`:${BULK_PORT} `)));
    const send = `dd if=/dev/zero bs=${BULK_BYTES} count=1 >/dev/tcp/${address}/${BULK_PORT}`;
    await from.run('timeout', '30', 'bash', '-c', send);
    await output.until(() => received !== undefined);
    assert.equal(received, BULK_BYTES);
  } finally {
    server.stop();
  }
}

/** Pings are answered before `change` and after it. It can wait for more answers itself. */
export async function whilePinging<Result>(
  from: Namespace,
  address: string,
  change: (answered: () => Promise<void>) => Promise<Result>,
): Promise<Result> {
  const ping = from.spawn('ping', '-n', '-i0.05', '-w300', address);
  let replies = 0;
  const output = ping.lines((line) => line.includes('bytes from') && replies++);
  const answered = (): Promise<void> => {
    const wanted = replies + 5;
    return output.until(() => replies >= wanted);
  };
  try {
    await answered();
    const result = await change(answered);
    await answered();
    return result;
  } finally {
    ping.stop();
  }
}
