import { readFileSync } from 'node:fs';
import type { ClientRequest } from 'node:http';
import type { AgentOptions } from 'node:https';
import net from 'node:net';
import tls from 'node:tls';
import { Agent, type AgentConnectOpts } from 'agent-base';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { SocksClient } from 'socks';
import { messageOf } from '../failure.js';
import { hostOf } from './proxy-choice.js';

const SOCKS_PORT = 1080;

/**
 * Kept-alive tunnels through an HTTP, HTTPS or SOCKS proxy. Left to themselves, the libraries would
 * wait for a silent proxy long after the request's time-out, and would pass a proxy's 403 on as if
 * the API server had sent it.
 */
export class ProxyAgent extends Agent {
  private readonly opening = new Set<AbortController>();
  private isDestroyed = false;

  constructor(
    private readonly proxy: URL,
    options: AgentOptions,
  ) {
    super(options);
  }

  override async connect(request: ClientRequest, options: AgentConnectOpts): Promise<net.Socket> {
    if (this.isDestroyed) throw new Error('the client is closed');
    const attempt = new AbortController();
    const { signal } = attempt;
    const { timeout } = options as { timeout?: number };
    const giveUp = (): void => attempt.abort(new Error(`it was silent for ${timeout} ms`));
    const timer = timeout ? setTimeout(giveUp, timeout) : undefined;
    this.opening.add(attempt);
    try {
      return await (this.proxy.protocol.startsWith('socks')
        ? this.throughSocks(options, signal)
        : this.throughHttp(request, options, signal));
    } catch (error) {
      const { protocol, host } = this.proxy;
      const why = messageOf(signal.aborted ? signal.reason : error);
      // eslint-disable-next-line preserve-caught-error -- A SOCKS error holds the proxy's password.
      throw new Error(`cannot get through the proxy ${protocol}//${host}: ${why}`);
    } finally {
      clearTimeout(timer);
      this.opening.delete(attempt);
    }
  }

  override destroy(): void {
    this.isDestroyed = true;
    for (const attempt of this.opening) attempt.abort();
    super.destroy();
  }

  private async throughHttp(
    request: ClientRequest,
    options: AgentConnectOpts,
    signal: AbortSignal,
  ): Promise<net.Socket> {
    const trust = this.proxy.protocol === 'https:' ? this.trust(options) : {};
    const tunnel = new HttpsProxyAgent(this.proxy, { ...trust, signal, keepAlive: true });
    let refusal: string | undefined;
    request.once('proxyConnect', (answer: { statusCode: number; statusText: string }) => {
      if (answer.statusCode !== 200) refusal = `${answer.statusCode} ${answer.statusText}`;
    });
    const socket = await tunnel.connect(request, options);
    if (refusal) throw new Error(`it answered ${refusal}`);
    return socket;
  }

  /** Go holds an HTTPS proxy to the cluster's TLS settings. A publicly certified one passes too. */
  private trust(options: AgentConnectOpts): tls.ConnectionOptions {
    const { ca, cert, key, rejectUnauthorized, servername } = options as tls.ConnectionOptions;
    return {
      ...{ cert, key, rejectUnauthorized, allowPartialTrustChain: true },
      ca: ca && [ca, ...defaultAuthorities()].flat(),
      checkServerIdentity: (_, certificate) => {
        const mismatch = tls.checkServerIdentity(hostOf(this.proxy), certificate);
        const isRenamed = servername && servername !== options.host;
        return isRenamed && !tls.checkServerIdentity(servername, certificate)
          ? undefined
          : mismatch;
      },
    };
  }

  /** As with Go, the proxy resolves the server's name. */
  private async throughSocks(options: AgentConnectOpts, signal: AbortSignal): Promise<net.Socket> {
    const { protocol, port, username, password } = this.proxy;
    const address = { host: hostOf(this.proxy), port: Number(port) || SOCKS_PORT };
    const { socket } = await SocksClient.createConnection({
      command: 'connect',
      existing_socket: net.connect({ ...address, signal }),
      destination: { host: options.host ?? '', port: Number(options.port) },
      proxy: {
        ...address,
        type: protocol.startsWith('socks4') ? 4 : 5,
        userId: decodeURIComponent(username),
        password: decodeURIComponent(password),
      },
    });
    return options.secureEndpoint ? tls.connect({ ...options, path: undefined, socket }) : socket;
  }
}

/** What Node trusts when it is given no authority. */
function defaultAuthorities(): string[] {
  const extra = process.env.NODE_EXTRA_CA_CERTS;
  return [...tls.rootCertificates, ...(extra ? [readFileSync(extra, 'utf8')] : [])];
}
