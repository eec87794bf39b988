import { afterAll, beforeAll, test } from '@jest/globals';
import { say } from '../../command.js';
import { Cluster } from './cluster.js';
import type { Layout } from './pod-network.js';

type ClusterTest = (name: string, body: (cluster: Cluster) => Promise<void>) => void;

/** Gives a test file one cluster, and a `test` that reports on that cluster when it fails. */
export function clusterSuite(
  setUp?: (cluster: Cluster) => Promise<void>,
  layout?: Layout,
): ClusterTest {
  let cluster: Cluster | undefined;
  const reporting = async (body?: (cluster: Cluster) => Promise<void>): Promise<void> => {
    if (!cluster) throw new Error('The cluster did not start.');
    try {
      await body?.(cluster);
    } catch (error) {
      say(await cluster.report());
      throw error;
    }
  };
  beforeAll(async () => {
    cluster = await Cluster.start(layout);
    await reporting(setUp);
  });
  afterAll(() => cluster?.stop());
  return (name, body) => test(name, () => reporting(body));
}
