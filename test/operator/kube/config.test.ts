import { afterAll, afterEach, beforeEach, expect, jest, test } from '@jest/globals';
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { loadKubeConfig } from '../../../src/operator/kube/config.js';
import { Credentials } from '../../../src/operator/kube/credentials.js';
import { kubeconfigOf } from './kubeconfigs.js';

const folder = mkdtempSync(join(tmpdir(), 'exoplex-config-'));
afterAll(() => rmSync(folder, { recursive: true }));
beforeEach(() => void jest.replaceProperty(process, 'env', {}));
afterEach(() => void jest.restoreAllMocks());

function file(content: string | object, name = 'config'): string {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, typeof content === 'string' ? content : JSON.stringify(content));
  return path;
}

const LAB = { server: 'https://lab.invalid' };
const EXEC = { apiVersion: 'client.authentication.k8s.io/v1beta1', command: 'exoplex-absent' };
const load = (content: string | object) => loadKubeConfig({ kubeconfig: file(content) });
const presented = async (content: object) => (await new Credentials(load(content)).read()).options;

test('with no configuration it says so, rather than choosing localhost:8080', () => {
  const script =
    "import { loadKubeConfig } from './src/operator/kube/config.ts'; loadKubeConfig({})";
  const args = ['--import', 'tsx', '--input-type=module', '-e', script];
  const { stderr } = spawnSync(process.execPath, args, { env: { HOME: folder }, encoding: 'utf8' });
  expect(stderr).toContain('Error: no Kubernetes configuration: pass --kubeconfig');
});

test('a context must be chosen, and must exist', () => {
  const kubeconfig = file({ ...kubeconfigOf(LAB), 'current-context': '' });
  expect(() => loadKubeConfig({ kubeconfig })).toThrow('choose one with --context');
  expect(() => loadKubeConfig({ kubeconfig, context: 'x' })).toThrow('no context named "x"');
  const config = loadKubeConfig({ kubeconfig, context: 'lab' });
  expect(config.getCurrentCluster()?.server).toBe('https://lab.invalid');
});

test('a broken kubeconfig is named, and not quoted', () => {
  expect(() => load('token: hunter2\n  bad: [')).toThrow(
    /^cannot read the kubeconfig: \S*config: line \d is not valid YAML$/,
  );
});

test('KUBECONFIG may list missing and empty files, and the first to define a name wins', async () => {
  const { clusters, users, ...rest } = kubeconfigOf(LAB, { tokenFile: 'token' });
  const other = kubeconfigOf({ server: 'https://other.invalid', 'tls-server-name': 'x' }, {}, 'x');
  file('secret\n', 'users/token');
  const first = file({ clusters, users: null, 'current-context': '' });
  process.env.KUBECONFIG = [
    ...[join(folder, 'missing'), '', file('', 'empty'), file('# Nothing.\n', 'comment')],
    ...[first, first, file({ users, ...rest }, 'users/config')],
    file({ ...other, 'current-context': 'other' }, 'last'),
  ].join(delimiter);
  const config = loadKubeConfig({});
  expect(config.getCurrentCluster()).toMatchObject({ ...LAB, tlsServerName: undefined });
  expect(config.getContextObject('lab')?.namespace).toBeUndefined();
  const { options } = await new Credentials(config).read();
  expect(options.headers).toEqual({ Authorization: 'Bearer secret' });
});

test('broken entries that are not in use do no harm', () => {
  const { clusters, users, contexts, ...rest } = kubeconfigOf(LAB);
  const config = load({
    ...rest,
    clusters: [{ name: 'a' }, { name: 'b', cluster: { 'proxy-url': ':' } }, ...clusters],
    users: [{ name: 'a', user: { exec: {}, 'client-certificate': 'missing' } }, ...users],
    contexts: [{ name: 'a', context: null }, { context: { cluster: 'gone' } }, ...contexts],
  });
  expect(config.getCurrentCluster()).toMatchObject(LAB);
});

test('YAML is read as kubectl reads it', () => {
  const config = load(`
    base: &base { server: "https://lab.invalid/k8s/?x#y" }
    clusters: [{ name: lab, cluster: { <<: *base, insecure-skip-tls-verify: yes } }]
    contexts: [{ name: lab, context: { cluster: lab } }]
    current-context: other
    current-context: lab`);
  const expected = { server: 'https://lab.invalid/k8s', skipTLSVerify: true };
  expect(config.getCurrentCluster()).toMatchObject(expected);
});

const CA = { 'certificate-authority-data': btoa('the CA') };
const CREDENTIAL = { apiVersion: 'client.authentication.k8s.io/v1', status: { token: 'printed' } };
/** It names no version and no interactive mode. */
const LOGIN = {
  command: process.execPath,
  args: ['-p', JSON.stringify(JSON.stringify(CREDENTIAL))],
};
const withUser = (user: object) => kubeconfigOf(LAB, user);

test.each<[string, object]>([
  ['config: kind: ', { kind: 'Pod' }],
  ['config: users.0.user.as-groups: ', withUser({ as: 'a', 'as-groups': 'b' })],
  ['no cluster named "lab", for context "lab"', { ...kubeconfigOf(LAB), clusters: [] }],
  ['cluster "lab": it has no server', kubeconfigOf({})],
  ['server is not an http(s) URL', kubeconfigOf({ server: 'ftp://lab.invalid' })],
  ['proxy-url is not', kubeconfigOf({ ...LAB, 'proxy-url': 'proxy:3128' })],
  ['read certificate-authority: ENOENT', kubeconfigOf({ ...LAB, 'certificate-authority': 'no' })],
  ['user "lab": its client certificate needs', withUser({ 'client-certificate-data': 'YQ==' })],
  ['need "as"', withUser({ 'as-groups': ['a'] })],
  ['exec.command is missing', withUser({ exec: {} })],
  ['exec.interactiveMode must', withUser({ exec: { ...EXEC, interactiveMode: 'Often' } })],
])('a refusal names its cause: %s', (says, content) => {
  expect(() => load(content)).toThrow(says);
});

test.each<[object, string]>([
  [{ token: 'inline', tokenFile: 'token' }, 'Bearer filed'],
  [{ token: 'inline', tokenFile: 'missing' }, 'Bearer inline'],
  [{ token: 'inline', exec: EXEC }, 'Bearer inline'],
  [{ token: 'inline', username: 'a', password: 'b' }, 'Bearer inline'],
  [{ 'token-file': join(folder, 'token') }, 'Bearer filed'],
  [{ exec: LOGIN }, 'Bearer printed'],
  [{ exec: LOGIN, 'auth-provider': { name: 'oidc' } }, 'Bearer printed'],
  [{ username: 'a', password: 'b' }, `Basic ${btoa('a:b')}`],
  [{ 'auth-provider': { config: { tokenFile: join(folder, 'token') } } }, 'Bearer filed'],
])('the user %j sends %s', async (user, Authorization) => {
  file('filed\n', 'token');
  expect((await presented(withUser(user))).headers).toEqual({ Authorization });
});

test('a cluster that kubectl finds ambiguous is taken, as in the first release', () => {
  const caFile = file('another CA', 'ca');
  const twofold = { ...CA, 'certificate-authority': caFile, 'insecure-skip-tls-verify': true };
  const { clusters, ...rest } = kubeconfigOf({ ...LAB, ...twofold });
  const repeated = kubeconfigOf({ server: 'https://other.invalid' }).clusters;
  const cluster = load({ ...rest, clusters: [...clusters, ...repeated] }).getCurrentCluster();
  expect(cluster).toMatchObject({ ...LAB, caFile, caData: undefined, skipTLSVerify: true });
});

test('a kubeconfig that PowerShell saved as UTF-16 is read', () => {
  const kubeconfig = join(folder, 'utf-16');
  writeFileSync(kubeconfig, `\uFEFF${JSON.stringify(kubeconfigOf(LAB))}`, 'utf16le');
  expect(loadKubeConfig({ kubeconfig }).getCurrentCluster()).toMatchObject(LAB);
});

test("a context with no user still trusts its cluster's CA alone", async () => {
  const { ca } = await presented({ ...kubeconfigOf({ ...LAB, ...CA }), users: [] });
  expect(String(ca)).toBe('the CA');
});

test.each(['http://lab.invalid', 'lab.invalid:8001'])('%s is sent no token', async (server) => {
  const { headers } = await presented(kubeconfigOf({ server }, { token: 'secret', as: 'a' }));
  expect(headers).toEqual({ 'Impersonate-User': ['a'] });
});

test("proxy-url overrides the environment, and a pod's own API server is never proxied", () => {
  process.env.HTTPS_PROXY = 'http://a.invalid';
  expect(load(kubeconfigOf(LAB)).getCurrentCluster()?.proxyUrl).toBe('http://a.invalid/');
  process.env.KUBERNETES_SERVICE_HOST = 'lab.invalid';
  process.env.KUBERNETES_SERVICE_PORT = '443';
  const inPod = load('').getCurrentCluster();
  expect([inPod?.server, inPod?.proxyUrl]).toEqual(['https://lab.invalid:443', undefined]);
  process.env.NO_PROXY = '*';
  const config = load(kubeconfigOf({ ...LAB, 'proxy-url': 'socks5://b.invalid' }));
  expect(config.getCurrentCluster()?.proxyUrl).toBe('socks5://b.invalid');
});
