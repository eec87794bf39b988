import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { Command } from 'commander';
import { prepareNode } from './cluster/harness/cluster.js';
import { programs } from './cluster/harness/programs.js';
import { run, say } from './command.js';
import { listFiles, runBatch } from './jest.js';
import { prepareKernel } from './kernel/prepare.js';
import { installPackages, OVS_PACKAGES } from './packages.js';
import { needsOwnNodes, schedule, type Batch } from './schedule.js';

interface Options {
  readonly all?: boolean;
  readonly kubeconfig?: string;
  readonly image?: string;
}

/** Each suite is a folder beside this file. Its function gets the machine ready for it. */
const SUITES: Record<string, (options: Options) => Promise<unknown>> = {
  prolog: () => installPackages(['swi-prolog-nox']),
  redis: () => installPackages(['redis-server', 'openssl']),
  browser: async () => {
    await installPackages(['chromium', 'fonts-dejavu-core']);
    await build();
  },
  package: () => installPackages(['git']),
  ovs: async () => {
    requireRoot('ovs');
    await installPackages(OVS_PACKAGES);
    await build();
  },
  kernel: async () => {
    requireRoot('kernel');
    await prepareKernel();
    await build();
  },
  cluster: async ({ kubeconfig }) => {
    if (kubeconfig === undefined) requireRoot('cluster');
    await (kubeconfig === undefined ? prepareNode() : programs());
    await installPackages(['prometheus', 'lua5.1', 'redis-server', 'openssl', 'git']);
    await build();
  },
};

let built: Promise<string> | undefined;

/** Builds dist/, once for all the suites that need it. */
function build(): Promise<string> {
  return (built ??= run(['npm', 'run', 'build']));
}

function requireRoot(suite: string): void {
  if (process.getuid?.() !== 0) {
    throw new Error(`The ${suite} suite makes network namespaces, so it must run as root.`);
  }
}

/** `suite` or `suite/start-of-a-file-name`. */
function suiteOf(selection: string): string {
  const [suite = ''] = selection.split('/');
  if (Object.hasOwn(SUITES, suite)) return suite;
  throw new Error(`There is no suite "${suite}". Choose from: ${Object.keys(SUITES).join(', ')}.`);
}

function clusterEnvironment({ kubeconfig, image }: Options): Record<string, string> {
  if ((kubeconfig === undefined) !== (image === undefined)) {
    throw new Error('Give --kubeconfig and --image together: that cluster must have the image.');
  }
  if (kubeconfig !== undefined && !existsSync(kubeconfig)) {
    throw new Error(`There is no kubeconfig at ${kubeconfig}.`);
  }
  return {
    EXOPLEX_E2E_KUBECONFIG: kubeconfig === undefined ? '' : resolve(kubeconfig),
    EXOPLEX_E2E_IMAGE: image ?? '',
  };
}

/** Runs every batch, whether or not one fails, and then says where the time went. */
async function runAll(
  batches: readonly Batch[],
  args: readonly string[],
  env: Record<string, string>,
): Promise<boolean> {
  const stop = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => stop.abort());
  const lines = [row(process.uptime(), 'getting ready')];
  let allPassed = true;
  for (const batch of batches) {
    if (stop.signal.aborted) return false;
    const began = process.uptime();
    const { passed, files } = await runBatch(batch, args, env, stop.signal);
    allPassed &&= passed;
    const inTurn = batch.sharesCluster ? 'in turn on one cluster' : 'one after another';
    const how = batch.workers > 1 ? 'side by side' : inTurn;
    lines.push(row(process.uptime() - began, `${how}${passed ? '' : ', FAILED'}:`));
    for (const { file, seconds, failed } of files.toSorted((a, b) => b.seconds - a.seconds)) {
      lines.push(row(seconds, `  ${file}${failed ? ' FAILED' : ''}`));
    }
  }
  say(['', ...lines, row(process.uptime(), 'in all')].join('\n'));
  return allPassed;
}

function row(seconds: number, what: string): string {
  return `${seconds.toFixed(0).padStart(5)} s  ${what}`;
}

async function main(): Promise<number> {
  const parser = new Command('npm run test:e2e --')
    .argument('[suite]', `${Object.keys(SUITES).join(', ')}, or one file, as in cluster/paper`)
    .argument('[jest options...]')
    .option('--all', 'also run the slow variants, which are named *.slow.test.ts')
    .option('--kubeconfig <file>', 'test on this cluster instead of starting one')
    .option('--image <name>', 'the exoplex image, as that cluster knows it')
    .allowUnknownOption()
    .parse();
  const options = parser.opts<Options>();
  const env = clusterEnvironment(options);
  const args = jestArguments(parser.args);
  const files = await listFiles(args);
  const unfit = options.kubeconfig === undefined ? [] : files.filter(needsOwnNodes);
  if (unfit.length > 0) say(`Left out, since they need nodes of their own: ${unfit.join(', ')}`);
  const selected = files.filter((file) => !unfit.includes(file));
  const batches = schedule(selected, options.all ?? false);
  if (batches.length === 0) throw new Error(`No test file matches ${parser.args.join(' ')}.`);
  const suites = new Set(batches.flatMap(({ files }) => files.map(suiteOf)));
  for (const suite of suites) await SUITES[suite]?.(options);
  return (await runAll(batches, args, env)) ? 0 : 1;
}

/** The first may be a selection, which jest takes as a pattern. */
function jestArguments([first, ...rest]: readonly string[]): string[] {
  if (first === undefined) return [];
  if (first.startsWith('-')) return [first, ...rest];
  suiteOf(first);
  return [`test/e2e/${first}`, ...rest];
}

process.exitCode = await main().catch((error: Error) => {
  say(error.message);
  return 1;
});
