import { existsSync, readFileSync } from 'node:fs';
import { copyFile, mkdir, mkdtemp, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { CACHE, cacheKey } from '../cluster/harness/cache.js';
import { attempt, REPOSITORY, run, say } from '../command.js';
import { installPackages, OVS_PACKAGES } from '../packages.js';

const PACKAGES = ['qemu-system-x86', 'busybox-static', 'cpio', 'kmod'];
const INIT = join(REPOSITORY, 'test/e2e/kernel/machine/init.sh');
/** What it takes to mount the shared folders, where the other modules are. */
const BOOT_MODULES = ['virtio_pci', '9pnet_virtio', '9p'];

/** Installs and builds all that the kernel suite needs, apart from dist/. */
export async function prepareKernel(): Promise<void> {
  if (process.arch !== 'x64') {
    throw new Error("The kernel suite runs this machine's programs, which must be for x86-64.");
  }
  await installPackages([...OVS_PACKAGES, ...PACKAGES]);
  await stockKernel();
}

/** The folder that holds Debian's `vmlinuz` and `modules`, and an `initramfs`, made on first use. */
export async function stockKernel(): Promise<string> {
  const folder = join(CACHE, `kernel-${cacheKey([readFileSync(INIT), ...BOOT_MODULES])}`);
  if (existsSync(folder)) return folder;

  say("Fetching Debian's kernel (once)");
  await mkdir(CACHE, { recursive: true });
  const partial = await mkdtemp(`${folder}-partial-`);
  try {
    const [root, result] = [join(partial, 'root'), join(partial, 'result')];
    await mkdir(result);
    await run(['dpkg', '--extract', await downloadKernel(partial), root]);
    // Since Debian 13, the modules are under /usr.
    const base = existsSync(join(root, 'lib/modules')) ? root : join(root, 'usr');
    const [version = ''] = await readdir(join(base, 'lib/modules'));
    await run(['depmod', '--basedir', base, version]);
    await buildInitramfs(base, version, join(partial, 'initramfs'), join(result, 'initramfs'));
    await copyFile(join(root, `boot/vmlinuz-${version}`), join(result, 'vmlinuz'));
    await rename(join(base, 'lib/modules'), join(result, 'modules'));
    // Another run may have finished the same work meanwhile.
    if (!existsSync(folder)) await rename(result, folder);
  } finally {
    await rm(partial, { recursive: true, force: true });
  }
  return folder;
}

/** Returns the package's file. Installing it would change how this machine boots. */
async function downloadKernel(into: string): Promise<string> {
  const download = async (): Promise<void> => {
    const needs = await run(['apt-cache', 'depends', 'linux-image-amd64']);
    const [, name] = /Depends: (linux-image-\d\S+)/.exec(needs) ?? [];
    if (!name) throw new Error("The kernel suite needs Debian's package linux-image-amd64.");
    await run(['apt-get', 'download', name], { cwd: into, timeoutMs: 1_200_000 });
  };
  // The package lists may be missing, or name a kernel that the archive no longer has.
  await download().catch(() => attempt(['apt-get', 'update']).then(download));
  return join(into, (await readdir(into)).find((file) => file.endsWith('.deb')) ?? '');
}

async function buildInitramfs(
  base: string,
  version: string,
  folder: string,
  archive: string,
): Promise<void> {
  await mkdir(join(folder, 'modules'), { recursive: true });
  const query = [`--dirname=${base}`, `--set-version=${version}`, '--show-depends', '--all'];
  const listing = await run(['modprobe', ...query, ...BOOT_MODULES]);
  const modules = [...new Set(listing.match(/(?<=^insmod )\S+/gm))];
  // Their names sort in the order in which they must be loaded.
  for (const [index, file] of modules.entries()) {
    await copyFile(file, join(folder, 'modules', `${10 + index}-${basename(file)}`));
  }
  await copyFile('/bin/busybox', join(folder, 'busybox'));
  await writeFile(join(folder, 'init'), readFileSync(INIT), { mode: 0o755 });
  const input = (await readdir(folder, { recursive: true })).sort().join('\n');
  await run(['cpio', '--create', '--format=newc', '-O', archive], { cwd: folder, input });
}
