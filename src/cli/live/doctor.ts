import { examine, type DoctorOptions } from '../../doctor/doctor.js';
import { DoctorError, type Finding } from '../../doctor/finding.js';
import type { Report } from '../../doctor/report.js';
import { messageOf } from '../../operator/failure.js';
import { KubeClient, refusedWith } from '../../operator/kube/client.js';
import type { FullUser } from '../../operator/kube/config-entries.js';
import { ConfigurationError, type ClusterChoice } from '../../operator/kube/config.js';
import { InputError, warning } from '../input/diagnostic.js';
import type { Terminal } from '../terminal.js';
import { defaultNamespace, liveConfig } from './config.js';

export interface DoctorFlags
  extends
    ClusterChoice,
    Pick<
      DoctorOptions,
      'image' | 'imagePullPolicy' | 'node' | 'selector' | 'datapath' | 'hostNetwork'
    > {
  readonly namespace?: string;
  readonly imagePullSecret?: string[];
  readonly timeout: number;
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Whatever keeps the doctor from answering becomes an `InputError`. */
export async function examineCluster(flags: DoctorFlags, terminal: Terminal): Promise<Report> {
  let server: string | undefined;
  let client: KubeClient | undefined;
  try {
    const config = liveConfig(flags);
    server = config.getCurrentCluster()?.server.replace(/\/\/[^/]*@/, '//');
    // A credential plugin may prompt, so it has the terminal before the progress line does.
    const user: FullUser | null = config.getCurrentUser();
    await user?.plugin?.credential();
    const options = {
      ...flags,
      namespace: flags.namespace ?? defaultNamespace(config),
      imagePullSecrets: flags.imagePullSecret,
      startSeconds: flags.timeout,
      progress: terminal.progress.bind(terminal),
      onLeftBehind: ({ message, cure }: Finding) =>
        terminal.report([warning(`${message}. ${cure}`)]),
    };
    const opened = (client = new KubeClient(config));
    return await interruptibly(terminal, (stop) => examine(opened, { ...options, stop }));
  } catch (error) {
    if (error instanceof DoctorError || error instanceof ConfigurationError) {
      throw new InputError(error.message);
    }
    const cause = refusedWith(error, 401) ? 'it refuses your credentials' : messageOf(error);
    throw new InputError(`cannot check the cluster at ${server}: ${cause}`);
  } finally {
    client?.close();
  }
}

/** The first signal asks the work to stop and clean up. A second one ends the process as usual. */
async function interruptibly<T>(
  terminal: Terminal,
  work: (stop: AbortSignal) => Promise<T>,
): Promise<T> {
  const stopping = new AbortController();
  const release = (): void => SIGNALS.forEach((signal) => process.off(signal, interrupt));
  const interrupt = (): void => {
    release();
    terminal.report([warning('cleaning up; interrupt again to leave that to the cluster')]);
    stopping.abort();
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    return await work(stopping.signal);
  } catch (error) {
    throw stopping.signal.aborted ? new DoctorError('the check was interrupted') : error;
  } finally {
    release();
  }
}
