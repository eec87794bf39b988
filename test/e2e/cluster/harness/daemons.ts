import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { attempt, type Command } from '../../command.js';
import { waitFor } from './wait.js';

/** The long-running programs of one cluster. Their files and logs share one folder. */
export class Daemons {
  private readonly running = new Map<string, ChildProcess>();

  /** `prefix` goes before every command, to tie its life to a process or a namespace. */
  constructor(
    readonly folder: string,
    private readonly prefix: Command,
  ) {}

  /** Writes a file, as JSON (which is also YAML) unless it is text, and returns its path. */
  file(name: string, content: string | object, mode = 0o600): string {
    const path = join(this.folder, name);
    writeFileSync(path, typeof content === 'string' ? content : JSON.stringify(content), { mode });
    return path;
  }

  start(name: string, command: Command): ChildProcess {
    const [program, ...args] = [...this.prefix, ...command];
    const log = openSync(this.logFile(name), 'a');
    // Detached: Ctrl-C is for the runner, which takes things down in order.
    const child = spawn(program, args, { stdio: ['ignore', log, log], detached: true });
    closeSync(log);
    child.unref();
    this.running.set(name, child);
    this.file(`${name}.process.json`, { pid: child.pid, command });
    return child;
  }

  /** Kills one daemon, whichever process started it, and starts it again after `during`. */
  async outage(name: string, during: () => Promise<void>): Promise<void> {
    const record = readFileSync(join(this.folder, `${name}.process.json`), 'utf8');
    const { pid, command } = JSON.parse(record) as { pid: number; command: Command };
    // Entering a PID namespace takes a fork, and then the daemon is the child's child.
    const forked = Number((await attempt(['pgrep', '--parent', String(pid)])).stdout);
    process.kill(forked > 0 ? forked : pid, 'SIGKILL');
    await waitFor(`${name} to end`, () => !existsSync(`/proc/${pid}/fd/1`));
    try {
      await during();
    } finally {
      this.start(name, command);
    }
  }

  /** Like `waitFor`, but gives up, with its log, as soon as one of the daemons has exited. */
  async until(what: string, check: () => Promise<unknown>): Promise<void> {
    const dead = (): string | undefined => [...this.running].find(([, c]) => hasExited(c))?.[0];
    await waitFor(what, async () => dead() ?? (await check()));
    const name = dead();
    if (name === undefined) return;
    const log = readFileSync(this.logFile(name), 'utf8').slice(-4000);
    throw new Error(`${name} exited before ${what}:\n${log}`);
  }

  async stop(): Promise<void> {
    for (const child of [...this.running.values()].reverse()) {
      if (hasExited(child)) continue;
      child.ref();
      child.kill('SIGKILL');
      await once(child, 'exit');
    }
  }

  private logFile(name: string): string {
    return join(this.folder, `${name}.log`);
  }
}

function hasExited(child: ChildProcess): boolean {
  return child.exitCode !== null || child.signalCode !== null;
}

/** `{a: 1}` as `--a=1`. */
export function flags(values: Record<string, string | number | boolean>): string[] {
  return Object.entries(values).map(([name, value]) => `--${name}=${value}`);
}
