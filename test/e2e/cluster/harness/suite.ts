import { afterAll, beforeAll, test } from '@jest/globals';
import { say } from '../../command.js';
import type { Cluster } from './cluster.js';
import type { Layout } from './pod-network.js';
import { leaveCluster, takeCluster } from './sharing.js';

type ClusterTest = (name: string, body: (cluster: Cluster) => Promise<void>) => void;

/**
 * Gives a test file one cluster, and a `test` that reports on that cluster when it fails. The files
 * that schedule.ts lists as sharing hand their cluster on, unless one of their tests has failed.
 */
export function clusterSuite(
  setUp?: (cluster: Cluster) => Promise<void>,
  layout?: Layout,
): ClusterTest {
  let cluster: Cluster | undefined;
  let unfinished = 0;
  const reporting = async (body?: (cluster: Cluster) => Promise<void>): Promise<void> => {
    if (!cluster) throw new Error('The cluster did not start.');
    try {
      // A test that times out is left running, and so counts like one that failed.
      unfinished++;
      await body?.(cluster);
      unfinished--;
    } catch (error) {
      say(await cluster.report());
      throw error;
    }
  };
  beforeAll(async () => {
    cluster = await takeCluster(layout);
    await reporting(setUp);
  });
  afterAll(() => cluster && (unfinished > 0 ? cluster.stop() : leaveCluster(cluster, layout)));
  return (name, body) => test(name, () => reporting(body));
}
