import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { die, log, type Environment } from './environment.js';

const STARTUP = { tries: 3000, pauseMs: 20 };
/** More deaths than this, each soon after a start, and Kubernetes should show the pod as crashing. */
const REVIVAL = { most: 3, steadyMs: 10_000 };
/** An error in OVS's log, or the line with which one of its programs gives up. */
const ERROR_LINE = /(?:\|(?:ERR|EMER)\||^ovs[\w-]+: )(.+)/;

/** An OVS daemon, which runs no longer than this process. */
export class Daemon {
  /** Resolves with how it ended. */
  readonly ended: Promise<string>;
  /** The last error that it logged, without the time. */
  lastError: string | undefined;
  hasEnded = false;
  private readonly child: ChildProcess;
  private readonly started = performance.now();

  constructor(
    private readonly program: string,
    private readonly args: readonly string[],
    private readonly environment: Environment,
  ) {
    const { credential } = environment;
    const options = [
      `--private-key=${credential('tls.key')}`,
      `--certificate=${credential('tls.crt')}`,
      `--ca-cert=${credential('ca.crt')}`,
      '--ssl-protocols=TLSv1.2',
      '--pidfile',
      '-vconsole:warn',
      '-vsyslog:off',
    ];
    const child = spawn(program, [...args, ...options], { stdio: ['ignore', 'inherit', 'pipe'] });
    this.child = child;
    createInterface(child.stderr).on('line', (line) => {
      console.error(line);
      this.lastError = ERROR_LINE.exec(line)?.[1] ?? this.lastError;
    });
    const stop = (): void => void child.kill();
    process.prependListener('exit', stop);
    child.on('error', die);
    this.ended = new Promise((resolve) => {
      child.on('close', (code, signal) => {
        process.off('exit', stop);
        this.hasEnded = true;
        const cause = !signal && this.lastError ? ` (${this.lastError})` : '';
        resolve(`${program} ended with ${signal ?? `status ${code}`}${cause}`);
      });
    });
  }

  async kill(): Promise<void> {
    this.child.kill('SIGKILL');
    await this.ended;
  }

  /** Starts it again at once if it ends, where Kubernetes would wait for up to five minutes. */
  keepRunning(earlyDeaths = 0): void {
    void this.ended.then((how) => {
      const deaths = performance.now() - this.started < REVIVAL.steadyMs ? earlyDeaths + 1 : 0;
      if (deaths > REVIVAL.most) die(how);
      log(`${how}, and is started again`);
      new Daemon(this.program, this.args, this.environment).keepRunning(deaths);
    });
  }
}

/** Waits for as long as a daemon may take to start. Returns whether the condition came to hold. */
export async function withinStartup(condition: () => boolean | Promise<boolean>): Promise<boolean> {
  for (let tries = 0; tries < STARTUP.tries; tries++) {
    if (await condition()) return true;
    await sleep(STARTUP.pauseMs);
  }
  return false;
}

/** Resolves with nothing if no daemon listens there. */
export function connectTo(path: string): Promise<Socket | undefined> {
  const socket = connect(path);
  return once(socket, 'connect').then(
    () => socket,
    () => undefined,
  );
}

export async function whenListening(path: string): Promise<Socket> {
  let socket: Socket | undefined;
  await withinStartup(async () => (socket = await connectTo(path)) !== undefined);
  if (!socket) throw new Error(`Open vSwitch has not opened ${path} within a minute`);
  return socket;
}
