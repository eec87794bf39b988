import { expect, test } from '@jest/globals';
import { ExecPlugin, type PluginSettings } from '../../../src/operator/kube/exec-plugin.js';
import { json, scriptedServer } from './scripted-server.js';

const apiVersion = 'client.authentication.k8s.io/v1';

function pluginRunning(script: string, settings: Partial<PluginSettings> = {}): ExecPlugin {
  const command = { command: process.execPath, args: ['-p', script], env: {} };
  return new ExecPlugin({ apiVersion, interactiveMode: 'Never', ...command, ...settings });
}

const printing = (status: string): string => `JSON.stringify({ status: { ${status} } })`;
const FRESH_TOKEN = 'token: crypto.randomUUID()';

test('a plugin gets its env and KUBERNETES_EXEC_INFO', async () => {
  const script = printing('token: `[${process.env.N},${process.env.KUBERNETES_EXEC_INFO}]`');
  const cluster = { server: 'https://lab.invalid' };
  const { token } = await pluginRunning(script, { env: { N: '1' }, cluster }).credential();
  const info = { kind: 'ExecCredential', apiVersion, spec: { cluster, interactive: false } };
  expect(JSON.parse(token!)).toEqual([1, info]);
});

test.each([
  ['no expiry', '', 1],
  ['time left', "expirationTimestamp: '2999-01-01T00:00:00+01:00'", 1],
  ['no time left', "expirationTimestamp: '2000-01-01T00:00:00Z'", 2],
])('callers share a run, and a credential with %s (%s) takes %i', async (_, expiry, runs) => {
  const plugin = pluginRunning(printing(`${FRESH_TOKEN}, ${expiry}`));
  const together = await Promise.all([plugin.credential(), plugin.credential()]);
  const tokens = [...together, await plugin.credential()].map(({ token }) => token);
  expect(new Set(tokens).size).toBe(runs);
});

test('a 401 runs the plugin again, but a late refusal of the old credential does not', async () => {
  const plugin = pluginRunning(printing(FRESH_TOKEN));
  const server = await scriptedServer([json({}, 401), json({}), json({})], { plugin });
  try {
    const old = await plugin.credential();
    await expect(server.client.send('/x')).rejects.toThrow('401');
    await server.client.send('/x');
    plugin.forget(old);
    await server.client.send('/x');
    const [first, second, third] = server.requests.map(({ headers }) => headers.authorization);
    expect(first).toBe(`Bearer ${old.token}`);
    expect(second).not.toBe(first);
    expect(third).toBe(second);
  } finally {
    await server.stop();
  }
});

test.each<[string, Partial<PluginSettings>, RegExp]>([
  ['process.exit(3)', {}, /failed with exit code 3$/],
  ['"{hunter2"', {}, /printed no valid ExecCredential$/],
  ['"{}"', {}, /printed no valid status$/],
  [printing(''), {}, /neither a token nor a client certificate$/],
  [printing('clientKeyData: "k"'), {}, /only one of a client certificate and its key$/],
  [printing('token: "t", expirationTimestamp: "soon"'), {}, /status.expirationTimestamp$/],
  ['JSON.stringify({ apiVersion: "v0", status: {} })', {}, /answered in v0, but .*v1$/],
  ['setInterval(() => {}, 1000)', { limitMs: 100 }, /hangs: it gave no answer in 0.1 s$/],
  ['', { command: 'exoplex-absent', installHint: 'Get it\nhere.\n' }, /not found: Get it here.$/],
])('a plugin that runs %s with %j fails with %s', async (script, settings, says) => {
  await expect(pluginRunning(script, settings).credential()).rejects.toThrow(says);
});
