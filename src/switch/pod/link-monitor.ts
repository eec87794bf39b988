import { spawn, type ChildProcess } from 'node:child_process';
import { createInterface } from 'node:readline';

/** `ip monitor` may miss a change while it starts, so one is reported after this long in any case. */
const STARTUP_MS = 1000;

/** Tells when one of some interfaces appears, changes or goes. It runs only while there are any. */
export class LinkMonitor {
  private watched: ReadonlySet<string> = new Set();
  private child: ChildProcess | undefined;

  constructor(private readonly onChange: () => void) {
    process.on('exit', () => this.child?.kill());
  }

  /** By name, and by index for one that might be renamed. */
  watch(interfaces: readonly (string | number)[]): void {
    this.watched = new Set(interfaces.map(String));
    if (interfaces.length > 0) this.child ??= this.start();
    else this.child?.kill();
  }

  private start(): ChildProcess {
    const child = spawn('ip', ['-oneline', 'monitor', 'link'], {
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    createInterface(child.stdout).on('line', (line) => {
      const [, index = '', name = ''] = /^(?:Deleted )?(\d+): ([^:@]+)/.exec(line) ?? [];
      if (this.watched.has(index) || this.watched.has(name)) this.onChange();
    });
    // If `ip monitor` ends, the reported change leads to another `watch`, which starts it again.
    const assumeChange = (): void => void setTimeout(this.onChange, STARTUP_MS);
    child.on('spawn', assumeChange).on('error', () => {});
    return child.on('close', () => {
      this.child = undefined;
      assumeChange();
    });
  }
}
