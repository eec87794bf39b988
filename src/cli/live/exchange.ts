import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { QUERY_CRD_NAME, QUESTION_LABEL } from '../../api/query.js';
import { API_VERSION } from '../../api/resource.js';
import { QueryError } from '../../network/query-error.js';
import type { Query } from '../../network/query.js';
import { messageOf } from '../../operator/failure.js';
import { type KubeClient, refusedWith } from '../../operator/kube/client.js';
import { oneTimeKey, unseal } from '../../operator/queries/envelope.js';
import { QUERIES, type QueryObject, type Reply } from '../../operator/queries/objects.js';
import { InputError } from '../input/diagnostic.js';

const AT_ONCE = 16;
const POLL_MS = { first: 20, most: 500 };

export interface Audience {
  /** Where the question is put. The install that serves this namespace answers it. */
  readonly home: string;
  /** Namespaces that the caller may be allowed to see as well. */
  readonly others: readonly string[];
}

/** One question to the operator, by way of the API server, which decides where it may be asked. */
export class Exchange {
  private readonly name = randomUUID();
  private readonly key = oneTimeKey();
  private readonly made: string[] = [];

  constructor(private readonly client: KubeClient) {}

  async ask(query: Query, { home, others }: Audience, timeoutSeconds: number): Promise<unknown> {
    try {
      await inBatches(others, (namespace) => this.tryPass(namespace));
      const uid = await this.put(home, query);
      const reply = await this.reply(home, uid, timeoutSeconds);
      if ('error' in reply) throw new QueryError(reply.error);
      return reply.answer;
    } finally {
      // What is left behind, the operator deletes.
      await inBatches(this.made, (namespace) =>
        this.client.send(QUERIES(namespace, this.name), { method: 'DELETE' }).catch(() => {}),
      );
    }
  }

  private async create(namespace: string, spec: object, labels?: object): Promise<string> {
    const { metadata } = await this.client.create<QueryObject>(QUERIES(namespace), {
      apiVersion: API_VERSION,
      kind: 'Query',
      metadata: { name: this.name, labels },
      spec: { key: this.key.publicKey, ...spec },
    });
    this.made.push(namespace);
    return metadata.uid;
  }

  private async tryPass(namespace: string): Promise<void> {
    try {
      await this.create(namespace, {});
    } catch (error) {
      if (!refusedWith(error, 403, 404)) throw error;
    }
  }

  private async put(home: string, query: Query): Promise<string> {
    const spec = { question: JSON.stringify(query), namespaces: [...this.made] };
    try {
      return await this.create(home, spec, { [QUESTION_LABEL]: query.type });
    } catch (error) {
      const cause = messageOf(error);
      if (refusedWith(error, 403) && cause.includes(' cannot impersonate')) {
        throw new InputError(`you may not impersonate as the kubeconfig asks: ${cause}`);
      }
      if (refusedWith(error, 403)) {
        throw new InputError(
          `you may not ask about namespace ${home}: choose another with -n, or get the view role there (${cause})`,
        );
      }
      if (!refusedWith(error, 404)) throw error;
      throw new InputError(
        cause.startsWith('namespaces ')
          ? `there is no namespace ${home}`
          : `the cluster has no ${QUERY_CRD_NAME}: install or upgrade exoplex, or give manifests with -f`,
      );
    }
  }

  private async reply(home: string, uid: string, timeoutSeconds: number): Promise<Reply> {
    const deadline = performance.now() + timeoutSeconds * 1000;
    for (let pause = POLL_MS.first; performance.now() < deadline; pause *= 1.5) {
      await sleep(Math.min(pause, POLL_MS.most));
      const found = await this.client.find<QueryObject>(QUERIES(home, this.name));
      if (found?.metadata.uid !== uid)
        throw new InputError('the Query was deleted before it was answered');
      if (found.status?.answer) return (await unseal(found.status.answer, this.key)) as Reply;
    }
    throw new InputError(
      `no answer in ${timeoutSeconds} s: is an operator running, and does it serve namespace ${home}? A large network may need a longer --timeout`,
    );
  }
}

async function inBatches<T>(
  items: readonly T[],
  act: (item: T) => Promise<unknown>,
): Promise<void> {
  for (let at = 0; at < items.length; at += AT_ONCE) {
    await Promise.all(items.slice(at, at + AT_ONCE).map(act));
  }
}
