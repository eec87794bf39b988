import { BlockList, isIP } from 'node:net';
import { domainToASCII } from 'node:url';

const PROXY_SCHEMES = /^(https?|socks|socks4a?|socks5h?):$/;
const LOOPBACK = ['127.0.0.0/8', '::1'];

/** The error names the setting and not its value, which may hold a password. */
export function parseProxy(text: string, setting: string): URL {
  const url = URL.parse(text);
  if (url?.hostname && PROXY_SCHEMES.test(url.protocol)) return url;
  throw new Error(`${setting} is not an http, https or socks5 URL`);
}

/** The proxy that Go's `http.ProxyFromEnvironment` chooses for a server. */
export function environmentProxy(server: URL, env: NodeJS.ProcessEnv): URL | undefined {
  const isSecure = server.protocol === 'https:';
  const variable = isSecure ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const proxy = env[variable] || env[variable.toLowerCase()];
  const host = hostOf(server);
  if (!proxy || host === 'localhost') return undefined;
  const port = server.port || (isSecure ? '443' : '80');
  const rules = [...LOOPBACK, ...(env.NO_PROXY || env.no_proxy || '').toLowerCase().split(',')];
  if (rules.some((rule) => exempts(rule.trim(), host, port))) return undefined;
  return parseProxy(proxy.includes('://') ? proxy : `http://${proxy}`, variable);
}

/** A URL's host name, or its address without the brackets of IPv6. */
export function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, '');
}

function exempts(rule: string, host: string, port: string): boolean {
  if (rule === '*') return true;
  const [, network, length] = /^(.+)\/(\d+)$/.exec(rule) ?? [];
  if (network) return contains(network, host, Number(length));
  const withPort = /^\[(.+)\]:(\d*)$/.exec(rule) ?? /^([^:]*):(\d*)$/.exec(rule);
  const [, name = rule, onlyPort] = withPort ?? [];
  if (!name || (onlyPort && onlyPort !== port)) return false;
  if (isIP(name) || isIP(host)) return contains(name, host);
  const domain = domainToASCII(name.replace(/^\*?\./, ''));
  const isOnlyBelow = /^\*?\./.test(name);
  return domain !== '' && (host.endsWith(`.${domain}`) || (!isOnlyBelow && host === domain));
}

function contains(network: string, host: string, length?: number): boolean {
  const bits = isIP(network) === 4 ? 32 : 128;
  if (!isIP(network) || !isIP(host) || (length ?? bits) > bits) return false;
  // BlockList finds every IPv4 address in ::/0, and Go does not.
  if (isIP(host) === 4 && bits === 128 && !network.startsWith('::ffff:')) return false;
  const family = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 4 ? 'ipv4' : 'ipv6');
  const range = new BlockList();
  range.addSubnet(network, length ?? bits, family(network));
  return range.check(host, family(host));
}
