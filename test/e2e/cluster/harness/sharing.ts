/** Hands one cluster from file to file, in a batch that the runner has marked as sharing one. */
import { existsSync } from 'node:fs';
import { readFile, rm, writeFile } from 'node:fs/promises';
import { say } from '../../command.js';
import { Cluster } from './cluster.js';
import type { Layout } from './pod-network.js';

/** The file that names the idle cluster's folder. Only a cluster of the default layout is shared. */
function noteFor(layout: Layout | undefined): string | undefined {
  return layout ? undefined : process.env.EXOPLEX_E2E_IDLE_CLUSTER || undefined;
}

/** The cluster that the last file left, with its install but no tenant, or else a new one. */
export async function takeCluster(layout?: Layout): Promise<Cluster> {
  const note = noteFor(layout);
  if (note === undefined || !existsSync(note)) return Cluster.start(layout);
  const folder = await readFile(note, 'utf8');
  await rm(note);
  return Cluster.reopen(folder);
}

/** Leaves the cluster for the next file, or stops it if none may have it. */
export async function leaveCluster(cluster: Cluster, layout?: Layout): Promise<void> {
  const note = noteFor(layout);
  if (note === undefined || !cluster.node) return cluster.stop();
  try {
    await cluster.removeTenants();
    await writeFile(note, cluster.node.place.folder);
  } catch (error) {
    say(
      `The next file gets a new cluster, since this one is not clean: ${(error as Error).message}`,
    );
    await cluster.stop();
  }
}
