import { existsSync, readFileSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { attempt, run, say } from '../../command.js';
import { CACHE, cacheKey } from './cache.js';
import { buildOnce, STAND_INS } from './images.js';

const COMMIT = 'b7fac4104b8ab1e5f4b8f241aa46a49f1aa94051';

export interface Release {
  /** The folder of its Helm chart. */
  readonly chart: string;
  /** The ID of its image, in which a switch whose NSP is named `stuck` takes the kernel datapath. */
  readonly image: string;
}

/** The first release, taken from git history and built on first use. */
export async function firstRelease(): Promise<Release> {
  const sources = await checkOut();
  await buildOnce('exoplex:first-release', join(sources, 'Dockerfile'), sources);
  const layer = join(STAND_INS, 'first-release.Dockerfile');
  const name = `exoplex:first-release-${cacheKey([readFileSync(layer)])}`;
  return { chart: join(sources, 'charts/exoplex'), image: await buildOnce(name, layer, STAND_INS) };
}

async function checkOut(): Promise<string> {
  const folder = join(CACHE, `release-${COMMIT}`);
  if (existsSync(folder)) return folder;
  if ((await attempt(['git', 'cat-file', '-e', `${COMMIT}^{tree}`])).status !== 0) {
    throw new Error(
      `The upgrade test builds commit ${COMMIT}, which this checkout's git history lacks. ` +
        'In a shallow clone, run `git fetch --unshallow`.',
    );
  }
  say('Building the first release (once)');
  await mkdir(CACHE, { recursive: true });
  const partial = await mkdtemp(`${folder}-partial-`);
  try {
    const [archive, tree] = [join(partial, 'sources.tar'), join(partial, 'tree')];
    await run(['git', 'archive', '--prefix=tree/', `--output=${archive}`, COMMIT]);
    await run(['tar', '--extract', '--file', archive, '--directory', partial]);
    // Another run may have done the same meanwhile.
    if (!existsSync(folder)) await rename(tree, folder);
  } finally {
    await rm(partial, { recursive: true, force: true });
  }
  return folder;
}
