import http from 'node:http';
import https from 'node:https';
import { isIP } from 'node:net';
import { checkServerIdentity } from 'node:tls';
import type { Cluster } from '@kubernetes/client-node';
import { ProxyAgent } from './proxy-agent.js';
import { hostOf } from './proxy-choice.js';

/** Kept-alive connections to a cluster's server, through its proxy if it has one. */
export function agentFor(cluster: Cluster | null): http.Agent {
  if (!cluster) return new https.Agent();
  const server = new URL(cluster.server);
  const name = cluster.tlsServerName ?? hostOf(server);
  const options: https.AgentOptions = {
    keepAlive: true,
    // SNI cannot carry an address, and in a tunnel Node would then check the proxy's name.
    servername: isIP(name) ? '' : name,
    checkServerIdentity: (_, certificate) => checkServerIdentity(name, certificate),
  };
  if (cluster.proxyUrl) return new ProxyAgent(new URL(cluster.proxyUrl), options);
  return server.protocol === 'http:' ? new http.Agent(options) : new https.Agent(options);
}
