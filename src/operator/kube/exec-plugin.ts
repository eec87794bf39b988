import { spawn } from 'node:child_process';
import { isatty } from 'node:tty';
import { parse } from 'yaml';
import { z } from 'zod';
import { messageOf } from '../failure.js';

const USUAL_VERSION = 'client.authentication.k8s.io/v1beta1';
export const INTERACTIVE_MODES = ['Never', 'IfAvailable', 'Always'] as const;

export interface PluginSettings {
  /** If it is absent, the plugin may answer in any version. */
  readonly apiVersion?: string;
  readonly command: string;
  readonly args: readonly string[];
  readonly env: Readonly<Record<string, string>>;
  readonly interactiveMode: (typeof INTERACTIVE_MODES)[number];
  readonly installHint?: string;
  /** What the plugin is told of the cluster. */
  readonly cluster?: object;
  /** A plugin that takes longer is killed. */
  readonly limitMs?: number;
}

export interface PluginCredential {
  readonly token?: string;
  readonly cert?: string;
  readonly key?: string;
  /** In milliseconds since the epoch. */
  readonly expires: number;
}

const EXEC_CREDENTIAL = z.object({
  apiVersion: z.string().nullish(),
  status: z.object({
    token: z.string().nullish(),
    clientCertificateData: z.string().nullish(),
    clientKeyData: z.string().nullish(),
    expirationTimestamp: z.iso.datetime({ offset: true }).nullish(),
  }),
});

/** A client-go credential plugin. It runs again only when its credential expires or is refused. */
export class ExecPlugin {
  private held?: PluginCredential;
  private running?: Promise<PluginCredential>;

  constructor(private readonly settings: PluginSettings) {}

  async credential(): Promise<PluginCredential> {
    if (this.held && Date.now() < this.held.expires) return this.held;
    return (this.running ??= this.renew().finally(() => (this.running = undefined)));
  }

  /** A late refusal of an earlier credential does not cost another login. */
  forget(refused: PluginCredential): void {
    if (this.held === refused) this.held = undefined;
  }

  private async renew(): Promise<PluginCredential> {
    const { command, apiVersion } = this.settings;
    try {
      return (this.held = credentialIn(await run(this.settings), apiVersion));
    } catch (error) {
      throw new Error(`the credential plugin ${command} ${messageOf(error)}`, { cause: error });
    }
  }
}

/** Returns the plugin's standard output. Its prompts and complaints go to our standard error. */
function run(settings: PluginSettings): Promise<string> {
  const { apiVersion = USUAL_VERSION, cluster, interactiveMode, limitMs } = settings;
  const interactive = interactiveMode !== 'Never' && isatty(0);
  if (interactiveMode === 'Always' && !interactive) {
    throw new Error('has interactiveMode Always, but standard input is not a terminal');
  }
  const info = { kind: 'ExecCredential', apiVersion, spec: { cluster, interactive } };
  const child = spawn(settings.command, settings.args, {
    env: { ...process.env, ...settings.env, KUBERNETES_EXEC_INFO: JSON.stringify(info) },
    stdio: [interactive ? 'inherit' : 'ignore', 'pipe', 'inherit'],
  });
  let timer: NodeJS.Timeout | undefined;
  return new Promise<string>((resolve, reject) => {
    child.on('error', (error) => reject(new Error(whyNotStarted(error, settings))));
    let output = '';
    child.stdout.setEncoding('utf8').on('data', (text: string) => (output += text));
    child.on('close', (code, signal) => {
      if (code === 0) resolve(output);
      else reject(new Error(signal ? `was ended by ${signal}` : `failed with exit code ${code}`));
    });
    if (limitMs === undefined) return;
    timer = setTimeout(() => {
      child.kill('SIGKILL');
      // A process that the plugin started may still hold the pipe open.
      child.stdout.destroy();
      reject(new Error(`hangs: it gave no answer in ${limitMs / 1000} s`));
    }, limitMs);
  }).finally(() => clearTimeout(timer));
}

function whyNotStarted(error: NodeJS.ErrnoException, { installHint }: PluginSettings): string {
  if (error.code !== 'ENOENT') return `cannot be run: ${messageOf(error)}`;
  return installHint
    ? `was not found: ${installHint.trim().replace(/\s+/g, ' ')}`
    : 'was not found';
}

/** The errors never quote the output, which may hold a credential. */
function credentialIn(output: string, apiVersion: string | undefined): PluginCredential {
  const { data, error } = EXEC_CREDENTIAL.safeParse(documentIn(output));
  if (!data) {
    throw new Error(`printed no valid ${error.issues[0]?.path.join('.') || 'ExecCredential'}`);
  }
  if (apiVersion && data.apiVersion && data.apiVersion !== apiVersion) {
    throw new Error(`answered in ${data.apiVersion}, but the kubeconfig asks for ${apiVersion}`);
  }
  const { token, clientCertificateData: cert, clientKeyData: key } = data.status;
  if (!cert !== !key) throw new Error('printed only one of a client certificate and its key');
  if (!token && !cert) throw new Error('printed neither a token nor a client certificate');
  const expiry = data.status.expirationTimestamp;
  return {
    token: token || undefined,
    cert: cert || undefined,
    key: key || undefined,
    expires: expiry ? Date.parse(expiry) : Infinity,
  };
}

/** Plugins print JSON, but client-go takes any YAML. */
function documentIn(output: string): unknown {
  try {
    return parse(output, { logLevel: 'error', uniqueKeys: false });
  } catch {
    return undefined;
  }
}
