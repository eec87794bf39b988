import { readFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { build, type Plugin } from 'esbuild';
import { REPOSITORY } from '../../command.js';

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
 * Writes one program that serves the groups which `file` exports as `GROUPS`. Compiling TypeScript
 * and loading hundreds of modules would take minutes under emulation.
 */
export async function bundleCases(file: string, outfile: string): Promise<void> {
  const contents = `import { serve } from './test/e2e/kernel/machine/guest.ts';
    import { GROUPS } from './test/e2e/kernel/${file}';
    await serve(GROUPS);`;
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
