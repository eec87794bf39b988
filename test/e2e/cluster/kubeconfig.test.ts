import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import https from 'node:https';
import { delimiter, dirname, join } from 'node:path';
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from '@jest/globals';
import type { Report } from '../../../src/network/query.js';
import { kubeconfigOf } from '../../operator/kube/kubeconfigs.js';
import { httpProxy, type Listener, onLoopback, socksProxy } from '../../operator/kube/proxies.js';
import { attempt, type Command, type Outcome, REPOSITORY } from '../command.js';
import { ApiServer } from './harness/api-server.js';
import { HOME, OperatorProcess } from './operator-process.js';

const EXOPLEX = join(REPOSITORY, 'dist/cli/main.js');
const V1 = 'client.authentication.k8s.io/v1';
/** Each namespace holds a Principal, and only this subject may ask about it. */
const ASKERS = {
  alice: { kind: 'User', name: 'alice' },
  certified: { kind: 'User', name: 'certified' },
  team: { kind: 'Group', name: 'cn=équipe,dc=lab' },
};
const ADMIN = { user: 'admin', sees: Object.keys(ASKERS) };

let server: ApiServer;
let operator: OperatorProcess;
let cluster: { server: string; 'certificate-authority': string };
let port: number;
let token: string;
let folder: string;
const listeners: Listener[] = [];

const serverFile = (name: string) => readFileSync(join(dirname(server.kubeconfig), name), 'utf8');
const serverTls = () => ({ cert: serverFile('apiserver.crt'), key: serverFile('apiserver.key') });

beforeAll(async () => {
  server = await ApiServer.start();
  const admin = JSON.parse(serverFile('kubeconfig'));
  [cluster, token] = [admin.clusters[0].cluster, admin.users[0].user.token];
  port = Number(new URL(cluster.server).port);
  await server.kubectl(['create', '-f', 'crds']);
  await server.kubectl(['wait', '--for=condition=Established', 'crd', '--all']);
  const rbac = 'rbac.authorization.k8s.io/v1';
  const rules = [{ apiGroups: ['exoplex.dev'], resources: ['*'], verbs: ['*'] }];
  const roleRef = { kind: 'ClusterRole', name: 'ask' };
  await server.apply([
    { apiVersion: rbac, kind: 'ClusterRole', metadata: { name: 'ask' }, rules },
    ...[HOME, ...ADMIN.sees].map((name) => ({
      apiVersion: 'v1',
      kind: 'Namespace',
      metadata: { name },
    })),
    ...Object.entries(ASKERS).flatMap(([namespace, subject]) => {
      const metadata = { namespace, name: 'one' };
      return [
        { apiVersion: rbac, kind: 'RoleBinding', metadata, roleRef, subjects: [subject] },
        { apiVersion: 'exoplex.dev/v1alpha1', kind: 'Principal', metadata, spec: {} },
      ];
    }),
  ]);
  operator = new OperatorProcess(server.kubeconfig);
  await operator.start();
});
afterAll(async () => {
  await operator?.stop();
  await server?.stop();
});
beforeEach(() => void (folder = mkdtempSync(join(dirname(server.kubeconfig), 'case-'))));
afterEach(() => Promise.all(listeners.splice(0).map((listener) => listener.stop())));

async function started<T extends Listener>(starting: Promise<T>): Promise<T> {
  listeners.push(await starting);
  return starting;
}

function file(name: string, content: string | object): string {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  const text = typeof content === 'string' ? content : JSON.stringify(content);
  writeFileSync(path, text, { mode: 0o700 });
  return path;
}

interface Trial<T> {
  readonly env?: Record<string, string>;
  /** Collects, and clears, what one program left at a proxy, server or plugin. */
  readonly observe?: () => T;
  readonly wrap?: (command: Command) => Command;
}

/** Runs kubectl and then exoplex on the same files, away from the folder that holds them. */
async function both<T>(files: object | string[], { env, observe, wrap }: Trial<T> = {}) {
  const KUBECONFIG = Array.isArray(files) ? files.join(delimiter) : file('config', files);
  const unset = { HTTPS_PROXY: '', https_proxy: '', NO_PROXY: '', no_proxy: '' };
  const options = { env: { ...unset, HOME: folder, KUBECONFIG, ...env }, timeoutMs: 60_000 };
  const run = async (command: Command): Promise<Outcome & { observed?: T }> => ({
    ...(await attempt(wrap?.(command) ?? command, options)),
    observed: observe?.(),
  });
  const program = server.command('kubectl', []).at(-1)!;
  const also = ADMIN.sees.flatMap((namespace) => ['--also', namespace]);
  return {
    kubectl: await run([program, 'auth', 'whoami', '-o', 'json']),
    exoplex: await run([process.execPath, EXOPLEX, 'plan', '-o', 'json', ...also]),
  };
}

/** Who kubectl is, and which namespaces the operator shows to exoplex. A failure gives its text. */
function identity({ kubectl, exoplex }: Record<'kubectl' | 'exoplex', Outcome>): object {
  const namespaces = ({ resources }: Report) => resources.map(({ namespace }) => namespace).sort();
  return {
    user: kubectl.stdout ? JSON.parse(kubectl.stdout).status.userInfo.username : kubectl.stderr,
    sees: exoplex.stdout ? namespaces(JSON.parse(exoplex.stdout)) : exoplex.stderr,
  };
}

test('files merge past missing and empty ones, each with its own relative paths', async () => {
  const { clusters, users, ...rest } = kubeconfigOf(
    { ...cluster, 'certificate-authority': 'ca.crt' },
    { tokenFile: 'token' },
  );
  file('a/ca.crt', serverFile('apiserver.crt'));
  file('b/token', `${token}\n`);
  const first = file('a/config', { clusters });
  const outcomes = await both([
    ...[join(folder, 'missing'), file('empty', ''), '', file('comment', '# Nothing.\n'), first],
    ...[first, file('b/config', { users, ...rest })],
    file('last', { ...kubeconfigOf({}, { as: 'alice' }), 'current-context': 'other' }),
  ]);
  expect(identity(outcomes)).toEqual(ADMIN);
});

test('broken entries that are not in use do no harm', async () => {
  const { clusters, users, contexts, ...rest } = kubeconfigOf(cluster, { token });
  const outcomes = await both({
    ...rest,
    clusters: [{ name: 'broken', cluster: {} }, ...clusters],
    users: [{ name: 'broken', user: { exec: {}, tokenFile: 'missing' } }, ...users],
    contexts: [{ name: 'broken', context: { user: 'gone' } }, ...contexts],
  });
  expect(identity(outcomes)).toEqual(ADMIN);
});

// To Go, 0.0.0.0 is not a loopback address, though a connection to it stays on loopback.
test.each([
  ['is used', '0.0.0.0', 'other.example', true],
  ['yields to NO_PROXY', '0.0.0.0', 'other.example, 0.0.0.0/8', false],
  ['is not used for loopback', '127.0.0.1', '', false],
])('HTTPS_PROXY %s', async (_, host, NO_PROXY, isProxied) => {
  const proxy = await started(httpProxy(port, { login: 'me:p@ss' }));
  const renamed = {
    ...cluster,
    server: `https://${host}:${port}`,
    'tls-server-name': 'kubernetes',
  };
  const outcomes = await both(kubeconfigOf(renamed, { token }), {
    env: { HTTPS_PROXY: `me:p%40ss@127.0.0.1:${proxy.port}`, NO_PROXY },
    observe: () => [...new Set(proxy.asked.splice(0))],
  });
  expect(identity(outcomes)).toEqual(ADMIN);
  expect(outcomes.kubectl.observed).toEqual(isProxied ? [`${host}:${port}`] : []);
  expect(outcomes.exoplex.observed).toEqual(outcomes.kubectl.observed);
});

test.each([
  ['https', () => httpProxy(port, { login: 'me:pass', tls: serverTls() })],
  ['socks5', () => socksProxy(port, 'me:pass')],
])("the %s proxy of proxy-url is given the server's name", async (scheme, start) => {
  const proxy = await started(start());
  const proxied = {
    ...cluster,
    server: `https://localhost:${port}`,
    'tls-server-name': 'kubernetes',
    'proxy-url': `${scheme}://me:pass@127.0.0.1:${proxy.port}`,
  };
  const outcomes = await both(kubeconfigOf(proxied, { token }), {
    observe: () => [...new Set(proxy.asked.splice(0))],
  });
  expect(identity(outcomes)).toEqual(ADMIN);
  expect(outcomes.kubectl.observed).toEqual([`localhost:${port}`]);
  expect(outcomes.exoplex.observed).toEqual(outcomes.kubectl.observed);
});

test('an administrator who impersonates, through a server with a path, sees only as that user', async () => {
  const sent = new Set<string>();
  const gateway = https.createServer(serverTls(), (request, response) => {
    const { method, url = '', rawHeaders: headers, headersDistinct } = request;
    const as = Object.entries(headersDistinct).filter(([name]) => name.startsWith('impersonate'));
    sent.add(JSON.stringify(as.sort()));
    if (!url.startsWith('/k8s/lab/')) return void response.writeHead(404).end();
    const options = { method, headers: headers as never, ca: serverTls().cert };
    const onward = https.request(cluster.server + url.slice('/k8s/lab'.length), options, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode!, answer.headers)),
    );
    request.pipe(onward.on('error', () => response.destroy()));
  });
  const url = `https://127.0.0.1:${(await started(onLoopback(gateway))).port}/k8s/lab/`;
  const user = {
    ...{ token, as: 'alice', 'as-uid': '7', 'as-groups': [ASKERS.team.name, 'other'] },
    'as-user-extra': { 'example.com/scope': ['a', 'b'] },
  };
  const observe = () => {
    const seen = [...sent];
    sent.clear();
    return seen;
  };
  const outcomes = await both(kubeconfigOf({ ...cluster, server: url }, user), { observe });
  expect(identity(outcomes)).toEqual({ user: 'alice', sees: ['alice', 'team'] });
  expect(outcomes.exoplex.observed).toEqual(outcomes.kubectl.observed);
});

/** Writes `bin/login`. Its `observe` gives an entry for each run: what the plugin was started with. */
function plugin(apiVersion: string, status: object): () => unknown[] {
  const log = join(folder, 'runs');
  const credential = file('credential', { apiVersion, kind: 'ExecCredential', status });
  const script = [
    '#!/bin/sh',
    'echo "Please log in." >&2',
    'test -t 0 && tty=true || tty=false',
    `printf '["%s", "%s", %s, %s],' "$1" "$REALM" $tty "\${KUBERNETES_EXEC_INFO:-null}" >> ${log}`,
    `cat ${credential}`,
  ];
  file('bin/login', script.join('\n'));
  return () => {
    const runs = readFileSync(log, { encoding: 'utf8', flag: 'a+' });
    rmSync(log);
    return JSON.parse(`[${runs.slice(0, -1)}]`);
  };
}

test('a plugin is found beside the kubeconfig, and may issue a client certificate', async () => {
  const [clientCertificateData, clientKeyData] = ['user.crt', 'user.key'].map(serverFile);
  plugin(`${V1}beta1`, { clientCertificateData, clientKeyData });
  const exec = { apiVersion: `${V1}beta1`, command: './bin/login' };
  const outcomes = await both(kubeconfigOf(cluster, { exec }));
  expect(identity(outcomes)).toEqual({ user: 'certified', sees: ['certified'] });
});

test('a plugin runs once, with its args, env, KUBERNETES_EXEC_INFO and standard error', async () => {
  const observe = plugin(V1, { token });
  const exec = {
    ...{ apiVersion: V1, command: 'login', args: ['a b'], env: [{ name: 'REALM', value: 'lab' }] },
    ...{ interactiveMode: 'IfAvailable', provideClusterInfo: true },
  };
  const extensions = [{ name: 'client.authentication.k8s.io/exec', extension: { audience: 1 } }];
  const outcomes = await both(kubeconfigOf({ ...cluster, extensions }, { exec }), {
    env: { PATH: `${join(folder, 'bin')}${delimiter}${process.env.PATH}` },
    observe,
  });
  const { kubectl, exoplex } = outcomes;
  expect(identity(outcomes)).toEqual(ADMIN);
  expect(kubectl.observed).toMatchObject([['a b', 'lab', false, { apiVersion: V1 }]]);
  expect([exoplex.observed, exoplex.stderr]).toEqual([kubectl.observed, 'Please log in.\n']);
});

test('on a terminal, a plugin may read from it, and prompts before any progress line', async () => {
  const observe = plugin(V1, { token });
  const exec = { apiVersion: V1, command: join(folder, 'bin/login'), interactiveMode: 'Always' };
  const { kubectl, exoplex } = await both(kubeconfigOf(cluster, { exec }), {
    wrap: (command) => ['script', '-qec', `'${command.join("' '")}'`, '/dev/null'],
    observe,
  });
  expect(kubectl.observed).toMatchObject([['', '', true, { spec: { interactive: true } }]]);
  expect(exoplex).toMatchObject({ status: 0, observed: kubectl.observed });
  expect(exoplex.stdout).toMatch(/^Please log in\./);
});

const ABSENT = { apiVersion: V1, command: 'exoplex-absent', installHint: 'Ask the help desk.' };

test.each<[string, () => object, string, string]>([
  [
    'a plugin that is not installed',
    () => ({ exec: { ...ABSENT, interactiveMode: 'Never' } }),
    'Ask the help desk.',
    'exoplex-absent was not found: Ask the help desk.',
  ],
  [
    'a plugin that needs a terminal',
    () => ({ exec: { ...ABSENT, interactiveMode: 'Always' } }),
    'standard input is not a terminal',
    'standard input is not a terminal',
  ],
  [
    'impersonation without the right to it',
    () => ({
      'client-certificate-data': btoa(serverFile('user.crt')),
      'client-key-data': btoa(serverFile('user.key')),
      as: 'alice',
    }),
    'selfsubjectreviews',
    'you may not impersonate',
  ],
])('both refuse %s', async (_, user, kubectlSays, exoplexSays) => {
  expect(await both(kubeconfigOf(cluster, user()))).toMatchObject({
    kubectl: { status: 1, stderr: expect.stringContaining(kubectlSays) },
    exoplex: { status: 2, stderr: expect.stringContaining(exoplexSays) },
  });
});
