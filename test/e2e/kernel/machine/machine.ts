import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { REPOSITORY, run } from '../../command.js';
import { stockKernel } from '../prepare.js';
import { bundleCases } from './bundle.js';
import type { CaseGroup, Reply, Request } from './protocol.js';

/** What the programs under /usr need of /etc. The pods mount their own files over the last two. */
const ETC = [
  ...['alternatives', 'ld.so.cache', 'iproute2', 'protocols', 'services', 'passwd', 'group'],
  ...['hosts', 'resolv.conf'],
];

const KERNEL_OPTIONS = [
  ...['console=ttyS0', 'quiet', 'panic=-1'],
  // These only save time. With random addresses, QEMU would translate a program anew at each start.
  ...['norandmaps', 'mitigations=off', 'init_on_alloc=0', 'cryptomgr.notests'],
];

/** Debian's stock kernel under QEMU's emulation. It has no network device, so no packet can leave. */
export class Machine {
  private readonly replies: AsyncIterator<string>;
  private readonly ended: Promise<unknown>;
  private complaints = '';
  private isBusy = false;

  private constructor(
    private readonly qemu: ChildProcessWithoutNullStreams,
    private readonly directory: string,
  ) {
    this.replies = createInterface(qemu.stdout)[Symbol.asyncIterator]();
    this.ended = new Promise((resolve) => qemu.on('close', resolve));
    qemu.stderr.on('data', (text) => (this.complaints += text));
    qemu.stdin.on('error', () => {});
  }

  /** Resolves before the machine has booted: see `booted`. */
  static async start(groups: readonly CaseGroup[]): Promise<Machine> {
    const kernel = await stockKernel();
    const directory = await mkdtemp(join(tmpdir(), 'kernel-'));
    const suite = join(directory, 'suite');
    await mkdir(join(suite, 'etc'), { recursive: true });
    const settings = ETC.map((name) => `/etc/${name}`).filter((path) => existsSync(path));
    await run(['cp', '-RH', ...settings, join(suite, 'etc')]);
    await bundleCases(groups, join(suite, 'guest.mjs'));
    const args = qemuArguments(kernel, suite, join(directory, 'console'));
    const qemu = spawn('setpriv', ['--pdeathsig=KILL', 'qemu-system-x86_64', ...args]);
    return new Machine(qemu, directory);
  }

  booted(): Promise<void> {
    return this.nextReply();
  }

  /** Rejects with the failure in the machine, if there is one. */
  async ask(request: Request): Promise<void> {
    if (this.isBusy) throw new Error('The machine has not finished an earlier case.');
    this.qemu.stdin.write(`${JSON.stringify(request)}\n`);
    await this.nextReply();
  }

  async stop(): Promise<void> {
    this.qemu.kill('SIGKILL');
    await this.ended;
    await rm(this.directory, { recursive: true, force: true });
  }

  private async nextReply(): Promise<void> {
    this.isBusy = true;
    const line = await this.replies.next();
    this.isBusy = false;
    if (line.done) {
      const file = join(this.directory, 'console');
      const said = existsSync(file) ? readFileSync(file, 'utf8').slice(-6000) : '';
      throw new Error(`The machine has stopped.\n${this.complaints}${said}`);
    }
    const { failure } = JSON.parse(line.value) as Reply;
    if (failure !== undefined) throw new Error(failure);
  }
}

function qemuArguments(kernel: string, suite: string, consoleFile: string): string[] {
  const shares = {
    usr: '/usr',
    modules: join(kernel, 'modules'),
    exoplex: REPOSITORY,
    node: dirname(realpathSync(process.execPath)),
    suite,
  };
  return [
    // The machine's clock counts instructions, one to a nanosecond. So however slow the emulation
    // is, the pods see a computer of ordinary speed, and their timeouts mean what they should.
    ...['-accel', 'tcg', '-icount', 'shift=0', '-cpu', 'Nehalem', '-m', '3072'],
    ...['-nodefaults', '-nic', 'none', '-display', 'none', '-no-reboot'],
    ...['-serial', `file:${consoleFile}`, '-serial', 'stdio'],
    ...['-kernel', join(kernel, 'vmlinuz'), '-initrd', join(kernel, 'initramfs')],
    ...['-append', KERNEL_OPTIONS.join(' ')],
    ...Object.entries(shares).flatMap(([tag, path]) => [
      '-virtfs',
      `local,path=${path},mount_tag=${tag},security_model=none,readonly=on,multidevs=remap`,
    ]),
  ];
}
