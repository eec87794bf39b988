import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { BRIDGE, type PodName, type PodNeeds } from '../../../../src/switch/control.js';
import { attempt, REPOSITORY, run, type Command, type Outcome } from '../../command.js';
import type { Namespace } from './namespace.js';

/** What a container runtime does: no tun device, no changing of sysctls, and the pod's own files. */
const CONTAINER_MOUNTS = `set -e
  if [ -d /dev/net ]; then mount -t tmpfs -o "$0" tmpfs /dev/net; fi
  mount --bind -o ro /proc/sys /proc/sys
  mount --bind "$EXOPLEX_TLS_DIR/hosts" /etc/hosts
  mount --bind "$EXOPLEX_TLS_DIR/resolv.conf" /etc/resolv.conf
  exec "$@"`;

export interface PodPlace {
  readonly name: PodName;
  readonly needs: PodNeeds;
  readonly network: Namespace;
  /** Its address on the lab's network. */
  readonly ip: string;
  /** The loopback address at which the test reaches its control ports. */
  readonly host: string;
  readonly directory: string;
  readonly variables: Readonly<Record<string, string>>;
}

/** A real pod entry point, with only its listed capabilities, in namespaces of its own. */
export class Pod {
  log = '';
  /** The next container can make /dev/net/tun but not open it, as under some runtimes. */
  isTunDenied = false;
  private container: ChildProcess | undefined;
  private ended: Promise<unknown[]> = Promise.resolve([]);

  private variables: PodPlace['variables'];

  constructor(readonly place: PodPlace) {
    this.variables = place.variables;
  }

  get ip(): string {
    return this.place.ip;
  }

  get network(): Namespace {
    return this.place.network;
  }

  async start(): Promise<void> {
    const { needs, ip, directory } = this.place;
    const capabilities = needs.capabilities.map((name) => `+${name.toLowerCase()}`).join(',');
    const [, ...nodeArgs] = needs.command.map((word) => word.replace('/app/', REPOSITORY));
    const [program, ...args] = this.network.wrap(
      ...['unshare', '--pid', '--fork', '--kill-child', '--mount-proc'],
      ...['sh', '-c', CONTAINER_MOUNTS, this.isTunDenied ? 'nodev' : 'dev'],
      ...['setpriv', `--bounding-set=-all,${capabilities}`, process.execPath, ...nodeArgs],
    );
    const env = { ...process.env, ...this.env, [needs.podIpVariable]: ip };
    const container = spawn(program, args, { env: { ...env, EXOPLEX_TLS_DIR: directory } });
    this.container = container;
    this.ended = once(container, 'close');
    await new Promise<void>((resolve, reject) => {
      container.stderr.on('data', (text) => (this.log += text));
      container.stdout.on('data', (text) => {
        this.log += text;
        if (/ ready$/m.test(String(text))) resolve();
      });
      void this.ended.then(() => reject(new Error(`The pod did not start:\n${this.log}`)));
    });
  }

  /** Ends the container at once. Its network namespace and its files stay, as in a pod. */
  async kill(): Promise<void> {
    this.container?.kill('SIGKILL');
    await this.ended;
  }

  /** Kills it, and starts a new pod in its network, as when both are on their node's network. */
  async replace(variables: PodPlace['variables'] = {}): Promise<void> {
    await this.kill();
    await rm(this.runDirectory, { recursive: true, force: true });
    this.variables = { ...this.place.variables, ...variables };
    await this.start();
  }

  /** Signals the container's first process, as the kubelet does, or else one of its daemons. */
  async signal(name: string, daemon?: string): Promise<void> {
    const pid = daemon ? await readFile(join(this.runDirectory, `${daemon}.pid`), 'utf8') : '1';
    await this.tryExec('sh', '-c', 'kill -s "$0" "$1"', name, pid.trim());
  }

  async exitStatus(): Promise<unknown> {
    return (await this.ended)[0];
  }

  /** Like `kubectl exec`. */
  exec(command: readonly string[], input?: string): Promise<string> {
    return run(this.inside(command), { env: this.env, input });
  }

  tryExec(...command: string[]): Promise<Outcome> {
    return attempt(this.inside(command), { env: this.env });
  }

  /** The flows as OVS's own tool prints them, sorted. */
  async flows(statistics: '--stats' | '--no-stats' = '--no-stats'): Promise<string[]> {
    const dump = await this.exec(['ovs-ofctl', '-OOpenFlow13', statistics, 'dump-flows', BRIDGE]);
    const lines = dump.split('\n').filter((line) => line.includes('actions='));
    return lines.map((line) => line.trim()).sort();
  }

  get runDirectory(): string {
    return join(this.place.directory, 'run');
  }

  private get env(): Record<string, string> {
    return { OVS_RUNDIR: this.runDirectory, ...this.variables };
  }

  private inside(command: readonly string[]): Command {
    const ns = `/proc/${this.container?.pid}/ns`;
    const namespaces = [`--net=${ns}/net`, `--mount=${ns}/mnt`, `--pid=${ns}/pid_for_children`];
    return ['nsenter', ...namespaces, ...command];
  }
}
