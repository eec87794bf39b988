import { readFileSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { attempt, REPOSITORY, run, say, type Command } from '../../command.js';
import { CACHE, cacheKey } from './cache.js';

// No image is pulled: the tests build the shipped Dockerfile, and stand-ins for all the others.

export const STAND_INS = join(REPOSITORY, 'test/e2e/cluster/harness/stand-ins');
const BASE = 'node:24-bookworm-slim';
const SLOW = { timeoutMs: 1_800_000 };

/** A store of our own, so that the stand-in never shadows the real base in the user's. */
const BUILDAH: Command = [
  'buildah',
  ...['--root', join(CACHE, 'images'), '--runroot', join(CACHE, 'images-run')],
  ...['--storage-driver', 'overlay'],
];

/** Returns an image ID, as the next two do. Child processes inherit it, so a run tests one image. */
export async function exoplexImage(): Promise<string> {
  return (process.env.EXOPLEX_E2E_IMAGE_ID ??= await build('Dockerfile', REPOSITORY));
}

export const redisImage = (): Promise<string> =>
  build(join(STAND_INS, 'redis.Dockerfile'), STAND_INS);

export function pauseImage(): Promise<string> {
  const source = join(STAND_INS, 'pause.c');
  const name = `pause:${cacheKey([readFileSync(source)])}`;
  return fromScratch(name, ['--entrypoint', '["/pause"]'], async (root) => {
    await mkdir(root);
    await run(['gcc', '-static', '-Os', '-o', join(root, 'pause'), source]);
  });
}

/** Writes an archive that containerd imports as `name`. */
export async function exportImage(id: string, name: string, file: string): Promise<void> {
  await run([...BUILDAH, 'push', '--quiet', id, `docker-archive:${file}:${name}`]);
}

/** The image `name`, which is built only if the store lacks it. */
export async function buildOnce(
  name: string,
  dockerfile: string,
  context: string,
): Promise<string> {
  const known = await idOf(name);
  if (known !== undefined) return known;
  const id = await build(dockerfile, context);
  await run([...BUILDAH, 'tag', id, name]);
  return id;
}

async function idOf(name: string): Promise<string | undefined> {
  const { status, stdout } = await attempt([...BUILDAH, 'images', '--quiet', name]);
  return status === 0 ? stdout.trim() : undefined;
}

async function baseImage(): Promise<void> {
  const script = join(STAND_INS, 'node.sh');
  const inputs = [script, '/etc/ssl/certs/ca-certificates.crt'].map((file) => readFileSync(file));
  const config = [
    ...['--env', 'PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin'],
    ...['--env', 'NODE_EXTRA_CA_CERTS=/etc/machine-ca.crt'],
  ];
  const id = await fromScratch(`node:${cacheKey(inputs)}`, config, async (root) => {
    say(`Building a stand-in for ${BASE} (once)`);
    // debootstrap mounts /proc in the tree; in a namespace, no failure can leave that behind.
    await run(['unshare', '--mount', 'sh', script, root], SLOW);
  });
  await run([...BUILDAH, 'tag', id, BASE]);
}

async function build(dockerfile: string, context: string): Promise<string> {
  await baseImage();
  return inScratchFolder(async (folder) => {
    const idFile = join(folder, 'id');
    const flags = ['--pull-never', '--layers', '--network', 'host', '--iidfile', idFile];
    await run([...BUILDAH, 'build', ...flags, '--file', dockerfile, context], SLOW);
    return (await readFile(idFile, 'utf8')).replace('sha256:', '');
  });
}

/** The image `name`; if the store lacks it, one layer made of the folder that `fill` creates. */
async function fromScratch(
  name: string,
  config: readonly string[],
  fill: (root: string) => Promise<void>,
): Promise<string> {
  const known = await idOf(name);
  if (known !== undefined) return known;
  return inScratchFolder(async (folder) => {
    const root = join(folder, 'root');
    await fill(root);
    const container = (await run([...BUILDAH, 'from', 'scratch'])).trim();
    await run([...BUILDAH, 'copy', container, root, '/']);
    await run([...BUILDAH, 'config', ...config, container]);
    return (await run([...BUILDAH, 'commit', '--quiet', '--rm', container, name])).trim();
  });
}

async function inScratchFolder<T>(use: (folder: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'exoplex-image-'));
  try {
    return await use(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
