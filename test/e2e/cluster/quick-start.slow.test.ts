import { mkdtemp, readFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from '@jest/globals';
import { run } from '../command.js';
import { clusterSuite } from './harness/suite.js';
import { writeWrappers } from './harness/wrappers.js';

const test = clusterSuite(undefined, {
  nodes: 2,
  network: { masquerade: true, linkLocalGateway: true },
});

test("the README's commands lead from a loaded image to a ping", async (cluster) => {
  const readme = await readFile('README.md', 'utf8');
  expect(readme).toContain(`docker build -t ${cluster.image} .`);
  const [, script = ''] = /```sh\n(helm install[^`]*)```/.exec(readme) ?? [];
  const bin = await mkdtemp(join(tmpdir(), 'exoplex-readme-'));
  await writeWrappers(cluster, bin);
  const env = { PATH: `${bin}:${process.env.PATH}` };
  expect(await run(['sh', '-ec', script], { env, timeoutMs: 500_000 })).toContain(' 3 received');
});
