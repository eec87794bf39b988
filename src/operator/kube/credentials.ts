import { readFile } from 'node:fs/promises';
import type { OutgoingHttpHeaders } from 'node:http';
import type { RequestOptions } from 'node:https';
import type { ConnectionOptions } from 'node:tls';
import { type Cluster, KubeConfig } from '@kubernetes/client-node';
import { messageOf } from '../failure.js';
import type { FullUser } from './config-entries.js';
import type { PluginCredential } from './exec-plugin.js';
import { impersonationHeaders } from './impersonation.js';

const FRESH_MS = 30_000;

export interface Presented {
  readonly options: RequestOptions;
  /** The part that a credential plugin supplied. */
  readonly issued?: PluginCredential;
}

/** What a request needs to be let in. Files are read again every so often, since they rotate. */
export class Credentials {
  private cached?: { readonly until: number; readonly options: Promise<RequestOptions> };
  private readonly cluster: Cluster;
  private readonly user: FullUser;
  /** The library is asked only for an `auth-provider`, such as OIDC or a pod's service account. */
  private readonly provider = new KubeConfig();

  constructor(config: KubeConfig) {
    this.cluster = config.getCurrentCluster() ?? { name: '', server: '', skipTLSVerify: false };
    const user: FullUser = config.getCurrentUser() ?? { name: '' };
    // kubectl sends no credential in the clear. Here insecure-skip-tls-verify allows it.
    const isWithheld = this.cluster.server.startsWith('http:') && !this.cluster.skipTLSVerify;
    this.user = isWithheld ? { name: user.name, impersonation: user.impersonation } : user;
    this.provider.loadFromClusterAndUser(
      { name: '', server: '', skipTLSVerify: false },
      { name: user.name, authProvider: user.authProvider as unknown },
    );
  }

  async read(): Promise<Presented> {
    const options = await this.stored();
    const issued = await this.user.plugin?.credential();
    if (!issued) return { options };
    const { token, cert, key } = issued;
    const headers = { ...(options.headers as OutgoingHttpHeaders), ...bearer(token) };
    return { options: { ...options, headers, cert, key }, issued };
  }

  /** The server has refused these, so the next request gets new ones. */
  forget({ issued }: Presented): void {
    this.cached = undefined;
    if (issued) this.user.plugin?.forget(issued);
  }

  private async stored(): Promise<RequestOptions> {
    if (!this.cached || this.cached.until < performance.now()) {
      this.cached = { until: performance.now() + FRESH_MS, options: inTime(this.load()) };
    }
    try {
      return await this.cached.options;
    } catch (error) {
      this.cached = undefined;
      throw error;
    }
  }

  private async load(): Promise<RequestOptions> {
    const { certFile, certData, keyFile, keyData, impersonation } = this.user;
    return {
      ...(await trustIn(this.cluster)),
      cert: await contentOf(certFile, certData),
      key: await contentOf(keyFile, keyData),
      headers: {
        ...(await this.authorization()),
        ...(impersonation && impersonationHeaders(impersonation)),
      },
    };
  }

  private async authorization(): Promise<OutgoingHttpHeaders> {
    const { username, password = '' } = this.user;
    const token = await tokenOf(this.user);
    if (token) return bearer(token);
    if (username) {
      return {
        Authorization: `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`,
      };
    }
    if (!this.user.authProvider) return {};
    const options: { headers?: { Authorization?: string } } = {};
    await this.provider.applyToHTTPSOptions(options);
    // The library sends a token file as it is, and no header may hold the newline at its end.
    const value = options.headers?.Authorization;
    return value ? { Authorization: value.trim() } : {};
  }
}

async function trustIn(cluster: Cluster): Promise<ConnectionOptions> {
  return {
    ca: await contentOf(cluster.caFile, cluster.caData),
    // Go trusts whatever certificate it is given, even one that is not a root.
    allowPartialTrustChain: true,
    ...(cluster.skipTLSVerify && { rejectUnauthorized: false }),
  };
}

/** As in client-go, `tokenFile` comes first, and `token` stands in while the file is unusable. */
async function tokenOf({ token, tokenFile }: FullUser): Promise<string | undefined> {
  if (!tokenFile) return token;
  try {
    const read = (await readFile(tokenFile, 'utf8')).trim();
    if (!read) throw new Error(`${tokenFile} is empty`);
    return read;
  } catch (error) {
    if (token) return token;
    throw new Error(`cannot read the tokenFile: ${messageOf(error)}`, { cause: error });
  }
}

function bearer(token: string | undefined): OutgoingHttpHeaders {
  return token ? { Authorization: `Bearer ${token.trim()}` } : {};
}

async function contentOf(file?: string, base64?: string): Promise<Buffer | undefined> {
  if (file) return readFile(file);
  return base64 ? Buffer.from(base64, 'base64') : undefined;
}

/** The library waits for ever for an auth-provider, and so would every watch. */
function inTime<T>(loading: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => reject(new Error("the kubeconfig's auth-provider hangs"));
    const timer = setTimeout(giveUp, FRESH_MS).unref();
    void loading.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
