import type { KubeConfig } from '@kubernetes/client-node';
import { MAX_NAMESPACES, MAX_QUESTION_CHARACTERS } from '../../api/query.js';
import { QueryError } from '../../network/query-error.js';
import type { Answers, Query } from '../../network/query.js';
import { messageOf } from '../../operator/failure.js';
import { KubeClient, refusedWith } from '../../operator/kube/client.js';
import type { FullUser } from '../../operator/kube/config-entries.js';
import type { ClusterChoice } from '../../operator/kube/config.js';
import { InputError } from '../input/diagnostic.js';
import type { SourceOptions } from '../query.js';
import type { Source } from '../source.js';
import type { Terminal } from '../terminal.js';
import { defaultNamespace, liveConfig } from './config.js';
import { type Audience, Exchange } from './exchange.js';
import { namespacesIn, readableNamespaces } from './namespaces.js';

/** What kubectl would use, given no -n. */
export function contextNamespace(choice: ClusterChoice): string {
  return defaultNamespace(configFor(choice));
}

function configFor(choice: ClusterChoice): KubeConfig {
  try {
    return liveConfig(choice);
  } catch (error) {
    throw new InputError(`${messageOf(error)} (without -f, exoplex asks a cluster)`);
  }
}

/** Answers from the operator of a cluster. */
export class ClusterSource implements Source {
  private readonly config: KubeConfig;

  constructor(
    private readonly options: SourceOptions,
    private readonly terminal: Terminal,
  ) {
    this.config = configFor(options);
  }

  placeOf(): undefined {
    return undefined;
  }

  async ask<Q extends Query>(query: Q): Promise<Answers[Q['type']]> {
    const client = new KubeClient(this.config);
    try {
      // A credential plugin may prompt, so it has the terminal before the progress line does.
      const user: FullUser | null = this.config.getCurrentUser();
      await user?.plugin?.credential();
      this.terminal.progress('Asking the cluster');
      const audience = await this.audience(client, query);
      const answers: unknown[] = [];
      for (const part of partsOf(query)) {
        answers.push(await new Exchange(client).ask(part, audience, this.options.timeout));
      }
      return (answers.length > 1 ? answers.flat() : answers[0]) as Answers[Q['type']];
    } catch (error) {
      throw this.explained(error);
    } finally {
      client.close();
      this.terminal.endProgress();
    }
  }

  /** With no subject and no -n, a namespace that holds nothing gives way to one that does. */
  private async audience(client: KubeClient, query: Query): Promise<Audience> {
    const { namespace, namespaceGiven, also = [] } = this.options;
    const named = namespacesIn(query);
    const seeds = [...named, namespace, ...also];
    const readable = await readableNamespaces(client, seeds);
    const stays = namespaceGiven || readable.includes(namespace);
    const home = named[0] ?? (stays ? namespace : (readable[0] ?? namespace));
    const others = [...new Set([...seeds, ...readable])].filter((one) => one !== home);
    if (others.length > MAX_NAMESPACES) {
      throw new InputError(`over ${MAX_NAMESPACES} namespaces hold resources: use -f`);
    }
    return { home, others };
  }

  private explained(error: unknown): Error {
    if (error instanceof InputError || error instanceof QueryError) return error;
    const server = this.config.getCurrentCluster()?.server.replace(/\/\/[^/]*@/, '//');
    const cause = refusedWith(error, 401) ? 'it refuses your credentials' : messageOf(error);
    return new InputError(`cannot ask the cluster at ${server}: ${cause}`);
  }
}

/** A list too long for one Query is asked in several, whose answers are lists too. */
function partsOf(query: Query): Query[] {
  if (JSON.stringify(query).length <= MAX_QUESTION_CHARACTERS) return [query];
  const halves = <T>(items: T[]): T[][] => [
    items.slice(0, items.length >> 1),
    items.slice(items.length >> 1),
  ];
  if (query.type === 'trace') {
    return halves(query.packets).flatMap((packets) => partsOf({ ...query, packets }));
  }
  if (query.type !== 'stories') return [query];
  return halves(query.pairs).flatMap((pairs) => partsOf({ ...query, pairs }));
}
