import { readFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, type Plugin } from 'esbuild';
import { REPOSITORY } from '../../command.js';
import type { CaseGroup } from './protocol.js';

/** Where init.sh mounts the repository. */
const GUEST_REPOSITORY = '/exoplex';
const REQUIRE = `import { createRequire as requireAt } from 'node:module';
  const require = requireAt(import.meta.url);`;

/** Modules find the repository's files from their own place, which bundling would lose. */
const keepPlaces: Plugin = {
  name: 'keep-places',
  setup: (bundler) =>
    bundler.onLoad({ filter: /\.ts$/ }, async ({ path }) => {
      const url = JSON.stringify(`file://${join(GUEST_REPOSITORY, relative(REPOSITORY, path))}`);
      const source = await readFile(path, 'utf8');
      return { contents: source.replaceAll('import.meta.url', url), loader: 'ts' };
    }),
};

/**
 * Writes one program that serves the groups. Compiling TypeScript and loading hundreds of modules
 * would take minutes under emulation.
 */
export async function bundleCases(groups: readonly CaseGroup[], outfile: string): Promise<void> {
  const paths = groups.map(({ module }) => JSON.stringify(fileURLToPath(module)));
  const contents = `import { serve } from './test/e2e/kernel/machine/guest.ts';
    ${paths.map((path, index) => `import { CASES as cases${index} } from ${path};`).join('\n')}
    await serve([${paths.map((_, index) => `cases${index}`).join()}]);`;
  await build({
    stdin: { contents, resolveDir: REPOSITORY },
    outfile,
    bundle: true,
    platform: 'node',
    format: 'esm',
    target: 'node20',
    banner: { js: REQUIRE },
    plugins: [keepPlaces],
  });
}
