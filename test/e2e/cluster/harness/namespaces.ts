import { existsSync } from 'node:fs';
import { readdir, readFile, rm, rmdir } from 'node:fs/promises';
import { join } from 'node:path';
import { attempt, REPOSITORY, run, type Command } from '../../command.js';
import { Daemons } from './daemons.js';
import { waitFor } from './wait.js';

export const NODE_FOLDER_PREFIX = 'exoplex-node-';

const INIT = join(REPOSITORY, 'test/e2e/cluster/harness/init.sh');

export interface Namespaces {
  /** The process ID of the node's first process, as the machine sees it. */
  readonly init: string;
  /** Runs a command on the node's network, with the machine's files. */
  readonly onNetwork: Command;
  /** Runs a command as a process of the node. */
  readonly onNode: Command;
}

/** Makes a node's namespaces. Unless `lasting`, they end with this process, however it ends. */
export async function createNamespaces(
  folder: string,
  lasting: boolean,
  name: string,
): Promise<Namespaces> {
  const outside = new Daemons(folder, ['setpriv', '--pdeathsig', lasting ? 'clear' : 'KILL']);
  const { pid } = outside.start('init', [
    'unshare',
    ...['--net', '--mount', '--pid', '--uts', '--fork', '--kill-child', '--mount-proc'],
    ...['sh', INIT, folder, name],
  ]);
  outside.file('unshare.pid', String(pid));
  await outside.until('the namespaces existed', async () => existsSync(join(folder, 'ready')));
  const init = (await run(['pgrep', '--parent', String(pid)])).trim();
  const onNetwork: Command = ['nsenter', '--target', init, '--net'];
  return { init, onNetwork, onNode: [...onNetwork, '--mount', '--pid', '--uts'] };
}

/** Ends every process, mount and link of the nodes that live in `folder`, and removes their files. */
export async function removeNode(folder: string): Promise<void> {
  if (existsSync(folder)) await removeNodesIn(folder);
  const pid = await readFile(join(folder, 'unshare.pid'), 'utf8').catch(() => undefined);
  // After a reboot the number may be another process's: ours has the folder in its arguments.
  const running = async (): Promise<boolean> =>
    (await readFile(`/proc/${pid}/cmdline`, 'utf8').catch(() => '')).includes(folder);
  if (pid !== undefined && (await running())) {
    const init = Number((await attempt(['pgrep', '--parent', pid])).stdout);
    // unshare outlasts PID 1, which in turn outlasts every other process of the node.
    process.kill(init > 0 ? init : Number(pid), 'SIGKILL');
    await waitFor('the node to end', async () => !(await running()));
  }
  await removeCgroups(folder);
  await rm(folder, { recursive: true, force: true, maxRetries: 5 });
}

export async function removeNodesIn(parent: string): Promise<void> {
  for (const name of await readdir(parent)) {
    if (name.startsWith(NODE_FOLDER_PREFIX)) await removeNode(join(parent, name));
  }
}

/** Cgroups belong to the whole machine. Only those of this node's own containers are removed. */
async function removeCgroups(folder: string): Promise<void> {
  const tasks = join(folder, 'containerd-state/io.containerd.runtime.v2.task/k8s.io');
  const containers = await readdir(tasks).catch(() => []);
  const hierarchies = ['.', ...(await readdir('/sys/fs/cgroup'))];
  for (const hierarchy of hierarchies) {
    for (const container of containers) {
      const cgroup = join('/sys/fs/cgroup', hierarchy, 'k8s.io', container);
      if (existsSync(cgroup))
        await waitFor(`${cgroup} to empty`, () => rmdir(cgroup).then(() => true));
    }
  }
}
