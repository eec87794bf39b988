import { execFile, spawnSync, type ChildProcess } from 'node:child_process';

const MOST_OUTPUT = 64 << 20;
const running = new Set<ChildProcess>();

/** Ends the programs that are under way, so that none recreates what an exiting pod removes. */
export function killPrograms(): void {
  for (const child of running) child.kill('SIGKILL');
}

/** Runs a program, with no shell, and returns what it printed. */
export function run(program: string, args: readonly string[], input = ''): Promise<string> {
  return new Promise((resolve, reject) => {
    const limits = { timeout: 30_000, maxBuffer: MOST_OUTPUT };
    const child = execFile(program, args, limits, (error, stdout, stderr) => {
      running.delete(child);
      if (!error) resolve(stdout);
      else reject(new Error(`${program} ${args.join(' ')}: ${stderr.trim() || error.message}`));
    });
    running.add(child);
    // A program that exits without reading its input is judged by its exit code alone.
    child.stdin?.on('error', () => {}).end(input);
  });
}

/** Runs `ip` commands in one process. Their words must hold no space or quote. */
export async function ipBatch(commands: readonly string[], family?: 4 | 6): Promise<void> {
  if (commands.length === 0) return;
  await run('ip', [...(family ? [`-${family}`] : []), '-batch', '-'], `${commands.join('\n')}\n`);
}

export async function ipList<Item>(...args: string[]): Promise<Item[]> {
  return JSON.parse(await run('ip', ['-json', '-details', ...args])) as Item[];
}

/** It blocks, so that it can run as the process exits. The list is empty if `ip` fails. */
export function ipListSync<Item>(...args: string[]): Item[] {
  const options = { encoding: 'utf8', maxBuffer: MOST_OUTPUT } as const;
  const { status, stdout } = spawnSync('ip', ['-json', '-details', ...args], options);
  return status === 0 ? (JSON.parse(stdout) as Item[]) : [];
}

/** Loads an nftables script as one transaction. */
export async function nft(script: string): Promise<void> {
  await run('nft', ['-f', '-'], script);
}

/** `table` is its name, after its family if that matters. */
export async function hasNftTable(table: string): Promise<boolean> {
  return (await run('nft', ['list', 'tables'])).includes(table);
}

/** A script that replaces an `inet` table whole, whether or not it exists. */
export function nftTable(name: string, body: string): string {
  return `table inet ${name}\ndelete table inet ${name}\ntable inet ${name} {\n${body}\n}\n`;
}
