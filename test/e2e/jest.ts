import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { removeNodesIn } from './cluster/harness/namespaces.js';
import { REPOSITORY, run } from './command.js';
import type { Batch } from './schedule.js';

const FOLDER = join(REPOSITORY, 'test/e2e');
const JEST = [
  ...['--experimental-vm-modules', '--disable-warning=ExperimentalWarning'],
  ...['node_modules/jest/bin/jest.js', '--config', 'test/e2e/jest.config.js'],
];

export interface FileResult {
  readonly file: string;
  readonly seconds: number;
  readonly failed: boolean;
}

export interface BatchResult {
  readonly passed: boolean;
  readonly files: readonly FileResult[];
}

interface JsonReport {
  readonly testResults: { name: string; status: string; startTime: number; endTime: number }[];
}

/** The files that jest would run, given these arguments. */
export async function listFiles(args: readonly string[]): Promise<string[]> {
  const listing = await run([process.execPath, ...JEST, '--listTests', '--json', ...args]);
  return (JSON.parse(listing) as string[]).map((path) => relative(FOLDER, path));
}

/** Runs jest in a process group and a TMPDIR of its own, so that neither outlives the batch. */
export async function runBatch(
  { files, workers, sharesCluster }: Batch,
  args: readonly string[],
  env: Record<string, string>,
  stop: AbortSignal,
): Promise<BatchResult> {
  const scratch = await mkdtemp(join(tmpdir(), 'exoplex-e2e-'));
  const report = join(scratch, 'report.json');
  const paths = files.map((file) => join(FOLDER, file));
  const flags = [
    workers > 1 && files.length > 1 ? `--maxWorkers=${workers}` : '--runInBand',
    ...['--verbose', '--json', `--outputFile=${report}`],
    `--testSequencer=${join(FOLDER, 'sequencer.js')}`,
  ];
  const child = spawn(process.execPath, [...JEST, ...flags, ...args], {
    cwd: REPOSITORY,
    env: {
      ...process.env,
      ...env,
      TMPDIR: scratch,
      EXOPLEX_E2E_FILES: JSON.stringify(paths),
      EXOPLEX_E2E_IDLE_CLUSTER: sharesCluster ? join(scratch, 'idle-cluster') : '',
    },
    stdio: ['ignore', 'inherit', 'inherit'],
    detached: true,
  });
  const interrupt = (): void => void child.kill();
  stop.addEventListener('abort', interrupt);
  try {
    const [code] = (await once(child, 'exit')) as [number | null];
    return { passed: code === 0, files: await resultsIn(report) };
  } finally {
    stop.removeEventListener('abort', interrupt);
    await removeNodesIn(scratch);
    if (child.pid !== undefined) endGroup(child.pid);
    await rm(scratch, { recursive: true, force: true, maxRetries: 5 });
  }
}

/** A jest that was interrupted leaves no report. */
async function resultsIn(report: string): Promise<FileResult[]> {
  if (!existsSync(report)) return [];
  const { testResults } = JSON.parse(await readFile(report, 'utf8')) as JsonReport;
  return testResults.map(({ name, status, startTime, endTime }) => ({
    file: relative(FOLDER, name),
    seconds: (endTime - startTime) / 1000,
    failed: status === 'failed',
  }));
}

function endGroup(leader: number): void {
  try {
    process.kill(-leader, 'SIGKILL');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
  }
}
