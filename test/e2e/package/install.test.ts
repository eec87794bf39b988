import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, expect, test } from '@jest/globals';
import { attempt, REPOSITORY, run } from '../command.js';

const scratch = mkdtempSync(join(tmpdir(), 'exoplex-package-'));
afterAll(() => rmSync(scratch, { recursive: true }));

/** `npm run` hands its own settings, this project's folder among them, to all that it starts. */
const OUTSIDE = ['env', '-u', 'npm_config_local_prefix', '-u', 'NODE_OPTIONS'] as const;

function folder(name: string): string {
  mkdirSync(join(scratch, name));
  return join(scratch, name);
}

/** A copy of the working tree, with nothing built or installed. */
async function workingTree(name: string): Promise<string> {
  const copy = folder(name);
  const files = await run(['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of files.split('\0').filter((one) => one && existsSync(join(REPOSITORY, one)))) {
    cpSync(join(REPOSITORY, file), join(copy, file));
  }
  return copy;
}

/** Packing builds dist/, so it is done in a copy: other tests are running the repository's. */
async function tarball(): Promise<string> {
  const [cwd, packed] = [await workingTree('sources'), folder('packed')];
  symlinkSync(join(REPOSITORY, 'node_modules'), join(cwd, 'node_modules'));
  await run([...OUTSIDE, 'npm', 'pack', '--pack-destination', packed], { cwd });
  return join(packed, readdirSync(packed)[0]!);
}

async function gitUrl(): Promise<string> {
  const cwd = await workingTree('repository');
  await run(['git', 'init'], { cwd });
  await run(['git', 'add', '.'], { cwd });
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  await run(['git', ...author, 'commit', '--no-gpg-sign', '-m', 'Snapshot'], { cwd });
  return `git+${pathToFileURL(cwd).href}`;
}

// npm cannot build a git dependency during a global install, so that one goes into a project.
test.each([
  { title: 'npm pack', source: tarball, scope: ['--global'], bin: 'bin', lib: 'lib/node_modules' },
  { title: 'a git URL', source: gitUrl, scope: [], bin: 'node_modules/.bin', lib: 'node_modules' },
])(
  'installed from $title, exoplex works in an empty folder',
  async ({ title, source, scope, bin, lib }) => {
    const [prefix, cwd] = [folder(`${title} prefix`), folder(`${title} home`)];
    writeFileSync(join(prefix, 'package.json'), '{}');
    const flags = [
      ...scope.flatMap((flag) => [flag, '--prefix', prefix]),
      '--prefer-offline',
      '--no-audit',
    ];
    await run([...OUTSIDE, 'npm', 'install', ...flags, await source()], {
      cwd: prefix,
      timeoutMs: 900_000,
    });
    const exoplex = (...args: string[]) => run([join(prefix, bin, 'exoplex'), ...args], { cwd });

    await exoplex('init');
    expect(await exoplex('trace', '-f', '.', '10.1.0.1', '10.2.0.1')).toContain(
      'west > secure > east',
    );
    expect(await exoplex('plan', '-f', '.', '-o', 'html')).toContain('class Picker');
    // This loads the Kubernetes client, which nothing above does.
    const plugin = join(prefix, bin, 'kubectl-exoplex');
    expect(await attempt([plugin, 'plan', '--kubeconfig', 'missing'], { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('cannot read the kubeconfig'),
    });
    for (const file of ['schemas/exoplex.json', 'charts/exoplex/Chart.yaml']) {
      expect(existsSync(join(prefix, lib, 'exoplex', file))).toBe(true);
    }
  },
  1_200_000,
);
