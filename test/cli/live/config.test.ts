import { afterAll, afterEach, expect, jest, test } from '@jest/globals';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { defaultNamespace, liveConfig } from '../../../src/cli/live/config.js';
import { kubeconfigOf } from '../../operator/kube/kubeconfigs.js';

const folder = mkdtempSync(join(tmpdir(), 'exoplex-account-'));
writeFileSync(join(folder, 'token'), 'secret');
writeFileSync(join(folder, 'namespace'), 'mounted\n');
afterAll(() => rmSync(folder, { recursive: true }));
afterEach(() => void jest.restoreAllMocks());

const POD = { KUBERNETES_SERVICE_HOST: 'lab.invalid' };

test.each([
  [undefined, { POD_NAMESPACE: 'set' }, 'default'],
  [undefined, POD, 'mounted'],
  [undefined, { ...POD, POD_NAMESPACE: 'set' }, 'set'],
  ['named', { ...POD, POD_NAMESPACE: 'set' }, 'named'],
])("a context's namespace %s with %j gives %s", (namespace, env, expected) => {
  const kubeconfig = join(folder, 'config');
  const content = kubeconfigOf({ server: 'https://lab.invalid' }, {}, namespace);
  writeFileSync(kubeconfig, JSON.stringify(content));
  jest.replaceProperty(process, 'env', env);
  expect(defaultNamespace(liveConfig({ kubeconfig }), folder)).toBe(expected);
});
