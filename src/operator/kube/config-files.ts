import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { parseAllDocuments } from 'yaml';
import { z } from 'zod';
import { decodeText } from '../../api/encoding.js';
import { messageOf } from '../failure.js';

/** kubectl makes no difference between a field that is absent, null or empty. */
const text = z
  .union([z.string(), z.number(), z.boolean()], 'expected a string')
  .nullish()
  .transform((value) => String(value ?? '') || undefined);
/** kubectl reads YAML 1.1, in which `yes` and `on` are true. */
const flag = z
  .union([z.boolean(), z.stringbool()], 'expected true or false')
  .nullish()
  .transform((value) => value ?? false);
const list = <T extends z.ZodType>(item: T): z.ZodType<z.output<T>[]> =>
  z
    .array(item)
    .nullish()
    .transform((items) => items ?? []);
const fields = <T extends z.ZodRawShape>(shape: T): z.ZodType<z.output<z.ZodObject<T>>> =>
  z.preprocess((value) => value ?? {}, z.object(shape));
const word = text.transform((value) => value ?? '');

const CLUSTER = fields({
  server: text,
  'tls-server-name': text,
  'insecure-skip-tls-verify': flag,
  'certificate-authority': text,
  'certificate-authority-data': text,
  'proxy-url': text,
  'disable-compression': flag,
  extensions: list(fields({ name: word, extension: z.unknown().optional() })),
});

const EXEC = fields({
  apiVersion: text,
  command: text,
  args: list(word),
  env: list(fields({ name: word, value: word })),
  installHint: text,
  provideClusterInfo: flag,
  interactiveMode: text,
});

const USER = fields({
  'client-certificate': text,
  'client-certificate-data': text,
  'client-key': text,
  'client-key-data': text,
  token: text,
  tokenFile: text,
  'token-file': text,
  username: text,
  password: text,
  as: text,
  'as-uid': text,
  'as-groups': list(word),
  'as-user-extra': z.record(z.string(), list(word)).nullish(),
  'auth-provider': z.looseObject({}).nullish(),
  exec: EXEC.nullish(),
});

const CONTEXT = fields({ cluster: word, user: word, namespace: text });

const FILE = fields({
  kind: z.literal('Config').nullish(),
  'current-context': text,
  clusters: list(fields({ name: word, cluster: CLUSTER })),
  users: list(fields({ name: word, user: USER })),
  contexts: list(fields({ name: word, context: CONTEXT })),
});

/** An entry as it is written, and the folder that its relative paths start from. */
type Entry<T extends z.ZodType> = z.output<T> & { readonly folder: string };
export type ClusterEntry = Entry<typeof CLUSTER>;
export type UserEntry = Entry<typeof USER>;

export interface MergedFiles {
  currentContext?: string;
  readonly clusters: Map<string, ClusterEntry>;
  readonly users: Map<string, UserEntry>;
  readonly contexts: Map<string, Entry<typeof CONTEXT>>;
}

/**
 * Reads `explicit`, or else the files in KUBECONFIG, or else ~/.kube/config. The first file to
 * define a name supplies its whole entry. Only `explicit` has to exist.
 */
export function readConfigFiles(explicit: string | undefined): MergedFiles {
  const listed = process.env.KUBECONFIG
    ? process.env.KUBECONFIG.split(delimiter).filter(Boolean)
    : [join(homedir(), '.kube', 'config')];
  const merged: MergedFiles = { clusters: new Map(), users: new Map(), contexts: new Map() };
  for (const file of explicit ? [explicit] : new Set(listed)) {
    try {
      mergeFile(merged, file);
    } catch (error) {
      if (!explicit && (error as NodeJS.ErrnoException).code === 'ENOENT') continue;
      throw new Error(`cannot read the kubeconfig: ${file}: ${messageOf(error)}`, { cause: error });
    }
  }
  return merged;
}

function mergeFile(merged: MergedFiles, file: string): void {
  const content = parse(decodeText(readFileSync(file)));
  const folder = resolve(dirname(file));
  const add = <K extends string, T>(
    into: Map<string, T & { folder: string }>,
    entries: ({ name: string } & Record<K, T>)[],
    kind: K,
  ): void => {
    for (const entry of entries) {
      if (!into.has(entry.name)) into.set(entry.name, { ...entry[kind], folder });
    }
  };
  add<'cluster', z.output<typeof CLUSTER>>(merged.clusters, content.clusters, 'cluster');
  add<'user', z.output<typeof USER>>(merged.users, content.users, 'user');
  add<'context', z.output<typeof CONTEXT>>(merged.contexts, content.contexts, 'context');
  merged.currentContext ??= content['current-context'];
}

/** The errors give a place and never quote the file, which holds credentials. */
function parse(source: string): z.output<typeof FILE> {
  const [document] = parseAllDocuments(source, { uniqueKeys: false, merge: true });
  const [slip] = document?.errors ?? [];
  if (slip) throw new Error(`line ${slip.linePos?.[0].line} is not valid YAML`);
  const { data, error } = FILE.safeParse(document?.toJS());
  if (data) return data;
  const [issue] = error.issues;
  throw new Error(`${issue?.path.join('.') || 'the document'}: ${issue?.message}`);
}
