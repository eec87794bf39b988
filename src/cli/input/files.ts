import { createReadStream, readdirSync, statSync, type BigIntStats } from 'node:fs';
import { join } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { decodeText } from '../../api/encoding.js';
import { InputError } from './diagnostic.js';

export const MAX_FILE_MIB = 16;
export const STDIN = '-';
const NEVER_ENTERED = ['.git', 'node_modules'];
const MANIFEST_NAME = /\.(ya?ml|json)$/;

export interface TextFile {
  readonly file: string;
  /** Every line break is `\n`. */
  readonly text: string;
}

/** Folders become the manifests under them, in name order. A file reached twice is listed once. */
export function manifestPaths(paths: readonly string[]): string[] {
  const seen = new Set<string>();

  function expand(path: string, named: boolean): string[] {
    const stats = path === STDIN ? undefined : tryStat(path);
    const wanted = named || (MANIFEST_NAME.test(path) && (!stats || stats.isFile()));
    if (!wanted && !stats?.isDirectory()) return [];
    const identity = stats ? `${stats.dev}:${stats.ino}` : path;
    if (seen.has(identity)) return [];
    seen.add(identity);
    if (!stats?.isDirectory()) return [path];
    return namesIn(path).flatMap((name) => expand(join(path, name), false));
  }

  return paths.flatMap((path) => expand(path, true));
}

/** What cannot be examined is reported when it is read. */
function tryStat(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder)
      .filter((name) => !NEVER_ENTERED.includes(name))
      .sort();
  } catch (cause) {
    throw new InputError(`cannot be read: ${systemReason(cause)}`, { file: folder });
  }
}

export async function readText(path: string, stdin: AsyncIterable<Buffer>): Promise<TextFile> {
  const file = path === STDIN ? '<stdin>' : path;
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    const stream: AsyncIterable<Buffer> = path === STDIN ? stdin : createReadStream(path);
    for await (const chunk of stream) {
      size += chunk.length;
      if (size > MAX_FILE_MIB * 2 ** 20) break;
      chunks.push(chunk);
    }
  } catch (cause) {
    throw new InputError(`cannot be read: ${systemReason(cause)}`, { file });
  }
  if (size > MAX_FILE_MIB * 2 ** 20) {
    throw new InputError(`is over the limit of ${MAX_FILE_MIB} MiB: split it`, { file });
  }
  const text = decodeText(Buffer.concat(chunks));
  if (text.includes('\0')) {
    throw new InputError('is neither UTF-8 nor UTF-16 with a byte-order mark: save it as UTF-8', {
      file,
    });
  }
  return { file, text: text.replace(/\r\n?/g, '\n') };
}

/** "no such file or directory", without the code and the call that Node adds. */
export function systemReason(cause: unknown): string {
  const { errno = 0, message } = cause as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno)?.[1] ?? message;
}
