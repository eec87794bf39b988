import { expect, test } from '@jest/globals';
import { environmentProxy } from '../../../src/operator/kube/proxy-choice.js';

const chosen = (server: string, env: NodeJS.ProcessEnv) =>
  environmentProxy(new URL(server), env)?.href;

test.each([
  ['https', { HTTPS_PROXY: 'http://a', https_proxy: 'http://b' }, 'http://a/'],
  ['https', { HTTPS_PROXY: '', https_proxy: 'socks5://b' }, 'socks5://b'],
  ['https', { HTTPS_PROXY: 'a:3128' }, 'http://a:3128/'],
  ['https', { HTTP_PROXY: 'http://a', ALL_PROXY: 'http://a' }, undefined],
  ['https', { HTTPS_PROXY: 'http://a', no_proxy: '*' }, undefined],
  ['http', { HTTPS_PROXY: 'http://a', http_proxy: 'http://b' }, 'http://b/'],
])('an %s server with %j has the proxy %s', (scheme, env, proxy) => {
  expect(chosen(`${scheme}://api.example`, env)).toBe(proxy);
});

test.each([
  ['localhost', '', false],
  ['127.8.8.8', '', false],
  ['[::1]', '', false],
  ['[::ffff:127.0.0.1]', '', false],
  ['api.example', 'other, API.Example ,', false],
  ['api.example', 'example', false],
  ['api.example', 'ample', true],
  ['api.example', '.example', false],
  ['api.example', '*.example', false],
  ['api.example', '.api.example', true],
  ['api.example', '*.api.example', true],
  ['api.example', 'example:443', false],
  ['api.example:6443', 'example:443', true],
  ['api.example', ':443', true],
  ['api.bücher.example', 'bücher.example', false],
  ['192.0.2.1', '192.0.2.1', false],
  ['192.0.2.1', '2.1', true],
  ['192.0.2.1:6443', '192.0.2.1:443', true],
  ['192.0.2.1', '192.0.2.9/24', false],
  ['192.0.2.1', '192.0.3.0/24,192.0.2.0/33,::/0', true],
  ['[2001:db8::1]', '2001:db8:0::1', false],
  ['[2001:db8::1]:6443', '[2001:db8::1]:6443', false],
  ['[2001:db8::1]', '2001:db8::/32', false],
  ['[2001:db8::1]', '0.0.0.0/0', true],
])('%s with NO_PROXY="%s" is proxied: %s', (host, NO_PROXY, isProxied) => {
  expect(chosen(`https://${host}`, { HTTPS_PROXY: 'a', NO_PROXY }) !== undefined).toBe(isProxied);
});

test('a proxy that cannot be used is named by its variable, and not quoted', () => {
  expect(() => chosen('https://api.example', { HTTPS_PROXY: 'ftp://me:hunter2@a' })).toThrow(
    /^HTTPS_PROXY is not an http, https or socks5 URL$/,
  );
});
