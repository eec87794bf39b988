import { readFileSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import type { Cluster, User } from '@kubernetes/client-node';
import { messageOf } from '../failure.js';
import type { ClusterEntry, UserEntry } from './config-files.js';
import { ExecPlugin, INTERACTIVE_MODES } from './exec-plugin.js';
import type { Impersonation } from './impersonation.js';
import { environmentProxy, parseProxy } from './proxy-choice.js';

/** The library's user, and the fields that it lacks or that it handles otherwise than kubectl. */
export interface FullUser extends User {
  readonly tokenFile?: string;
  readonly impersonation?: Impersonation;
  /** Every client of one configuration shares it, and so shares one login. */
  readonly plugin?: ExecPlugin;
}

type FileField = 'certificate-authority' | 'client-certificate' | 'client-key';

const EXEC_EXTENSION = 'client.authentication.k8s.io/exec';

/** Checks the cluster that is in use, and chooses its proxy. */
export function clusterFrom(name: string, entry: ClusterEntry): Cluster {
  const server = serverOf(entry);
  const [caFile, caData] = fileOrData(entry, 'certificate-authority');
  const written = entry['proxy-url'];
  const proxy = written ? parseProxy(written, 'proxy-url') : environmentProxy(server, process.env);
  return {
    name,
    server: server.href.replace(/\/+$/, ''),
    caFile,
    caData,
    skipTLSVerify: entry['insecure-skip-tls-verify'],
    tlsServerName: entry['tls-server-name'],
    proxyUrl: proxy?.href,
  };
}

/** To kubectl, an address without a scheme is plain HTTP. */
function serverOf({ server }: ClusterEntry): URL {
  if (!server) throw new Error('it has no server');
  const url = URL.parse(server.includes('://') ? server : `http://${server}`);
  if (!url || !/^https?:$/.test(url.protocol)) throw new Error('server is not an http(s) URL');
  url.search = url.hash = '';
  return url;
}

/** Checks the user that is in use. A token comes before a password, and `exec` before a provider. */
export function userFrom(
  name: string,
  entry: UserEntry,
  cluster: ClusterEntry,
  pluginLimitMs: number | undefined,
): FullUser {
  const { token } = entry;
  // `token-file` is the spelling of @kubernetes/client-node, which takes it from the working folder.
  const tokenFile = entry.tokenFile ? resolve(entry.folder, entry.tokenFile) : entry['token-file'];
  const { username, password }: Partial<UserEntry> = (token ?? tokenFile) ? {} : entry;
  const [certFile, certData] = fileOrData(entry, 'client-certificate');
  const [keyFile, keyData] = (certFile ?? certData) ? fileOrData(entry, 'client-key') : [];
  if ((certFile ?? certData) && !(keyFile ?? keyData)) {
    throw new Error('its client certificate needs client-key or client-key-data');
  }
  const plugin = pluginOf(entry, cluster, pluginLimitMs);
  const hasOwnCredential = token ?? tokenFile ?? username ?? certFile ?? certData;
  return {
    ...{ name, token, tokenFile, username, password, certFile, certData, keyFile, keyData },
    authProvider: plugin ? undefined : (entry['auth-provider'] ?? undefined),
    impersonation: impersonationOf(entry),
    // client-go does not run the plugin of a user who has another credential.
    plugin: hasOwnCredential ? undefined : plugin,
  };
}

function impersonationOf(entry: UserEntry): Impersonation | undefined {
  const { as: user, 'as-uid': uid, 'as-groups': groups } = entry;
  const extra = entry['as-user-extra'] ?? {};
  if (user) return { user, uid, groups, extra };
  // To ignore these would be to act with the user's own rights, which are usually greater.
  if (uid || groups.length > 0 || Object.keys(extra).length > 0) {
    throw new Error('as-uid, as-groups and as-user-extra need "as" to name a user');
  }
  return undefined;
}

function pluginOf(
  { exec, folder }: UserEntry,
  cluster: ClusterEntry,
  limitMs: number | undefined,
): ExecPlugin | undefined {
  if (!exec) return undefined;
  if (!exec.command) throw new Error('exec.command is missing');
  if (exec.env.some(({ name }) => !name)) throw new Error('an entry of exec.env has no name');
  const mode = exec.interactiveMode ?? 'IfAvailable';
  return new ExecPlugin({
    apiVersion: exec.apiVersion,
    // A bare name is looked for on the PATH.
    command: exec.command.includes(sep) ? resolve(folder, exec.command) : exec.command,
    args: exec.args,
    env: Object.fromEntries(exec.env.map(({ name, value }) => [name, value])),
    interactiveMode: oneOf(INTERACTIVE_MODES, mode, 'exec.interactiveMode'),
    installHint: exec.installHint,
    cluster: exec.provideClusterInfo ? clusterInfo(cluster) : undefined,
    limitMs,
  });
}

/** The `spec.cluster` of an ExecCredential. */
function clusterInfo(entry: ClusterEntry): object {
  const [caFile, caData] = fileOrData(entry, 'certificate-authority');
  return {
    server: entry.server,
    'tls-server-name': entry['tls-server-name'],
    'insecure-skip-tls-verify': entry['insecure-skip-tls-verify'] || undefined,
    'certificate-authority-data': caFile ? readFileSync(caFile, 'base64') : caData,
    'proxy-url': entry['proxy-url'],
    'disable-compression': entry['disable-compression'] || undefined,
    config: entry.extensions.find(({ name }) => name === EXEC_EXTENSION)?.extension ?? null,
  };
}

function oneOf<T extends string>(allowed: readonly T[], value: unknown, field: string): T {
  const found = allowed.find((one) => one === value);
  if (!found) throw new Error(`${field} must be one of ${allowed.join(', ')}`);
  return found;
}

/** A field that names a file, or else its twin that holds the same in base64. */
function fileOrData(
  entry: Partial<Record<FileField | `${FileField}-data`, string>> & { readonly folder: string },
  field: FileField,
): [file?: string, data?: string] {
  const path = entry[field];
  const data = entry[`${field}-data`];
  if (!path) return [undefined, data];
  const file = resolve(entry.folder, path);
  try {
    readFileSync(file);
  } catch (error) {
    throw new Error(`cannot read ${field}: ${messageOf(error)}`, { cause: error });
  }
  return [file];
}
