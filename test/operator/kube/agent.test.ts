import { afterEach, expect, test } from '@jest/globals';
import { once } from 'node:events';
import https from 'node:https';
import net from 'node:net';
import { type Cluster, KubeConfig } from '@kubernetes/client-node';
import { ApiError, KubeClient } from '../../../src/operator/kube/client.js';
import { selfSigned } from '../../peering/rig/tls.js';
import { httpProxy, type Listener, onLoopback, socksProxy } from './proxies.js';

// No connection is made to this address: it is only the name in the server's certificate.
const CERTIFIED = '192.0.2.1';
const [serverTls, proxyTls] = await Promise.all([selfSigned(CERTIFIED), selfSigned()]);
const cleanUps: (() => unknown)[] = [];
afterEach(() => Promise.all(cleanUps.splice(0).map((cleanUp) => cleanUp())));

async function started<T extends Listener>(starting: Promise<T>): Promise<T> {
  const listener = await starting;
  cleanUps.push(listener.stop);
  return listener;
}

async function apiServer(): Promise<number> {
  const server = https.createServer(serverTls, ({ url }, response) => response.end(`"${url}"`));
  return (await started(onLoopback(server))).port;
}

function clientOf(port: number, cluster: Partial<Cluster>): KubeClient {
  const config = new KubeConfig();
  const server = `https://localhost:${port}/prefix`;
  const trust = { caData: btoa(`${serverTls.cert}\n${proxyTls.cert}`), tlsServerName: CERTIFIED };
  const defaults = { name: 'lab', server, skipTLSVerify: false, ...trust };
  config.loadFromClusterAndUser({ ...defaults, ...cluster }, { name: 'lab' });
  const client = new KubeClient(config);
  cleanUps.push(() => client.close());
  return client;
}

const login = 'me:p@ss';
const PROXIES = {
  http: (port: number) => httpProxy(port, { login }),
  https: (port: number) => httpProxy(port, { login, tls: proxyTls }),
  socks5: (port: number) => socksProxy(port, login),
};

test('the certificate must be for tls-server-name, or else for the host', async () => {
  const port = await apiServer();
  expect(await clientOf(port, {}).send('/x')).toBe('/prefix/x');
  for (const tlsServerName of [undefined, 'other.example']) {
    await expect(clientOf(port, { tlsServerName }).send('/x')).rejects.toThrow('does not match');
  }
});

test.each(Object.entries(PROXIES))('requests share one %s tunnel', async (scheme, start) => {
  const port = await apiServer();
  const proxy = await started(start(port));
  const client = clientOf(port, { proxyUrl: `${scheme}://me:p%40ss@127.0.0.1:${proxy.port}` });
  expect([await client.send('/x'), await client.send('/y')]).toEqual(['/prefix/x', '/prefix/y']);
  expect(proxy.asked).toEqual([`localhost:${port}`]);
});

test.each(Object.entries(PROXIES))('a %s tunnel checks the server', async (scheme, start) => {
  const port = await apiServer();
  const proxyUrl = `${scheme}://me:p%40ss@127.0.0.1:${(await started(start(port))).port}`;
  const misnamed = clientOf(port, { proxyUrl, tlsServerName: '192.0.2.2' });
  await expect(misnamed.send('/x')).rejects.toThrow('does not match');
  const untrusted = clientOf(port, { proxyUrl, caData: btoa(proxyTls.cert) });
  await expect(untrusted.send('/x')).rejects.toThrow('self-signed');
});

test.each(Object.entries(PROXIES))(
  "a %s proxy's refusal is not the API server's, and shows no password",
  async (scheme, start) => {
    const port = await apiServer();
    const address = `127.0.0.1:${(await started(start(port))).port}`;
    const client = clientOf(port, { proxyUrl: `${scheme}://me:hunter2@${address}` });
    const error = await client.send('/x').catch((thrown: unknown) => thrown);
    expect(error).not.toBeInstanceOf(ApiError);
    expect(String(error)).toContain(`cannot get through the proxy ${scheme}://${address}: `);
    expect(String(error)).not.toContain('hunter2');
  },
);

test('an HTTPS proxy that nobody vouches for is refused', async () => {
  const port = await apiServer();
  const proxy = await started(httpProxy(port, { tls: await selfSigned() }));
  const client = clientOf(port, { proxyUrl: `https://127.0.0.1:${proxy.port}` });
  await expect(client.send('/x')).rejects.toThrow(/through the proxy .*certificate/);
});

test.each(Object.keys(PROXIES))('a silent %s proxy is hung up on', async (scheme) => {
  const silent = net.createServer((socket) => socket.resume());
  const { port } = await started(onLoopback(silent));
  const client = clientOf(port, { proxyUrl: `${scheme}://127.0.0.1:${port}` });
  await expect(client.send('/x', { silenceMs: 100 })).rejects.toThrow('it was silent for 100 ms');

  const waiting = client.send('/x', { silenceMs: 600_000 }).catch(() => 'ended');
  await once(silent, 'connection');
  client.close();
  expect(await waiting).toBe('ended');
  // This returns only once every connection has closed.
  await once(silent.close(), 'close');
  cleanUps.length = 0;
});
