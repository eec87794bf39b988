/** Which of the selected files run, in what order, and which of them at the same time. */

/** One run of jest. A file is named by its path from this folder, as in `cluster/paper.test.ts`. */
export interface Batch {
  readonly files: readonly string[];
  readonly workers: number;
  readonly sharesCluster?: boolean;
}

/**
 * These send no packets and mostly wait, or else have no deadline to miss, so they share the
 * machine. The longest come first. Any other file has the machine to itself.
 */
export const CONCURRENT = [
  'cluster/operator-faults.test.ts',
  'package/install.test.ts',
  'cluster/operator-keys.test.ts',
  'cluster/operator-resources.test.ts',
  'cluster/live-access.test.ts',
  'cluster/monitoring.test.ts',
  'cluster/releases.test.ts',
  'cluster/operator-peers.test.ts',
  'cluster/kubeconfig.test.ts',
  'browser/map.test.ts',
  'cluster/schema.test.ts',
  'prolog/agreement.test.ts',
  'redis/quorum.test.ts',
  'redis/subscriber.test.ts',
  'redis/handover.test.ts',
  'cluster/chart.test.ts',
  'cluster/chart-options.test.ts',
  'cluster/peering-chart.test.ts',
  'cluster/alerts.test.ts',
  'cluster/manifests.test.ts',
];
const WORKERS = 3;

/**
 * These take turns on one cluster, and each finds the install of the one before. The first two want
 * none, and the next few want the default one. The last stops the API server, which the node is slow
 * to recover from. A file that changes the node itself does not belong here.
 */
export const SHARING = [
  'cluster/upgrade.test.ts',
  'cluster/install.test.ts',
  'cluster/paper.test.ts',
  'cluster/refusals.test.ts',
  'cluster/tutorial.test.ts',
  'cluster/changes.test.ts',
  'cluster/operator-switches.test.ts',
  'cluster/failover.test.ts',
  'cluster/datapath.test.ts',
  'cluster/attach.test.ts',
  'cluster/store.test.ts',
  'cluster/chaos.test.ts',
];

/** These shape, break or fill the nodes themselves, so a cluster that the user gives will not do. */
export function needsOwnNodes(file: string): boolean {
  return /^cluster\/(chaos|datapath|doctor|nodes|peering|quick-start|upgrade)\./.test(file);
}

export function isSlow(file: string): boolean {
  return file.endsWith('.slow.test.ts');
}

/** Slow files run with `all`, or when the selection matches nothing else, as a file's name does. */
export function schedule(selected: readonly string[], all: boolean): Batch[] {
  const files = all || selected.every(isSlow) ? selected : selected.filter((one) => !isSlow(one));
  const alone = files.filter((file) => ![...CONCURRENT, ...SHARING].includes(file)).sort();
  const suites = [...new Set(alone.map(folderOf))];
  return [
    { files: CONCURRENT.filter((file) => files.includes(file)), workers: WORKERS },
    { files: SHARING.filter((file) => files.includes(file)), workers: 1, sharesCluster: true },
    ...suites.map((suite) => ({
      files: alone.filter((file) => folderOf(file) === suite),
      // A virtual machine takes one core, and its clock does not mind a busy host.
      workers: suite === 'kernel' ? 2 : 1,
    })),
  ].filter((batch) => batch.files.length > 0);
}

function folderOf(file: string): string | undefined {
  return file.split('/')[0];
}
