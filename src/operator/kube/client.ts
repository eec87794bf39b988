import { setMaxListeners } from 'node:events';
import http, { type IncomingMessage } from 'node:http';
import https, { type RequestOptions } from 'node:https';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { KubeConfig } from '@kubernetes/client-node';
import { agentFor } from './agent.js';
import { Credentials } from './credentials.js';
import type { Metadata } from './objects.js';

/** The body of a refusal. */
export interface ApiStatus {
  readonly code?: number;
  readonly message?: string;
  readonly details?: {
    readonly retryAfterSeconds?: number;
    readonly causes?: readonly { readonly reason?: string }[];
  };
}

export class ApiError extends Error {
  constructor(readonly status: ApiStatus) {
    super(status.message ?? `the API server answered ${status.code}`);
  }
}

export function refusedWith(error: unknown, ...codes: number[]): boolean {
  return error instanceof ApiError && codes.includes(error.status.code ?? 0);
}

export function hasCause(error: unknown, reason: string): boolean {
  const causes = error instanceof ApiError ? error.status.details?.causes : undefined;
  return causes?.some((cause) => cause.reason === reason) ?? false;
}

export function retryAfterMs(error: unknown): number {
  const seconds = error instanceof ApiError ? error.status.details?.retryAfterSeconds : undefined;
  return Math.min((seconds ?? 0) * 1000, LONGEST_RETRY_AFTER_MS);
}

export interface Request {
  readonly method?: string;
  readonly query?: Readonly<Record<string, string | undefined>>;
  readonly accept?: string;
  readonly contentType?: string;
  readonly body?: unknown;
  /** How long the server may stay silent. */
  readonly silenceMs?: number;
  /** Ends the request before the client closes. */
  readonly signal?: AbortSignal;
  /** The server has accepted the request. A stream may then say nothing for a long time. */
  readonly onOpen?: () => void;
}

export interface Patch {
  readonly metadata?: object;
  readonly [field: string]: unknown;
}

const SILENCE_MS = 15_000;
const LONGEST_RETRY_AFTER_MS = 30_000;

/**
 * Plain JSON over kept-alive connections. The library's typed clients are not used: they
 * drop fields silently, never time out, and open a connection for every request.
 */
export class KubeClient {
  /** Every request but a GET waits for this, just before it is sent. */
  beforeWrite: (() => Promise<void>) | undefined;
  private readonly server: string;
  private readonly transport: typeof http | typeof https;
  private readonly agent: http.Agent;
  private readonly closing = new AbortController();
  private readonly credentials: Credentials;
  /** A 429 is about this client, not about one request, so all of them wait it out. */
  private quietUntil = 0;

  /** `namespaces` are those that every `Mirror` is confined to. With none, it has the cluster. */
  constructor(
    config: KubeConfig,
    readonly namespaces: readonly string[] = [],
  ) {
    const cluster = config.getCurrentCluster();
    this.server = (cluster?.server ?? '').replace(/\/$/, '');
    this.transport = this.server.startsWith('http:') ? http : https;
    this.agent = agentFor(cluster);
    this.credentials = new Credentials(config);
    setMaxListeners(0, this.closed);
  }

  get closed(): AbortSignal {
    return this.closing.signal;
  }

  async send<T>(path: string, request: Request = {}): Promise<T> {
    return parse<T>(await text(await this.open(path, request)));
  }

  /** The object, or undefined if there is none. */
  async find<T>(path: string, request?: Request): Promise<T | undefined> {
    try {
      return await this.send<T>(path, request);
    } catch (error) {
      if (refusedWith(error, 404)) return undefined;
      throw error;
    }
  }

  create<T>(path: string, body: unknown): Promise<T> {
    return this.send<T>(path, { method: 'POST', body });
  }

  /** A JSON merge patch of this very object, never of a later one of the same name. */
  async patch(path: string, { uid }: Metadata, patch: Patch): Promise<void> {
    const body = { ...patch, metadata: { ...patch.metadata, uid } };
    await this.send(path, { method: 'PATCH', contentType: 'application/merge-patch+json', body });
  }

  /** Deletes this very object, never a later one of the same name. */
  async delete(path: string, { uid }: Metadata): Promise<void> {
    try {
      await this.send(path, { method: 'DELETE', body: { preconditions: { uid } } });
    } catch (error) {
      if (!refusedWith(error, 404, 409)) throw error;
    }
  }

  /** The JSON values of a response that holds one a line. */
  async *stream<T>(path: string, request: Request): AsyncGenerator<T> {
    const response = await this.open(path, request);
    let partial = '';
    for await (const chunk of response.setEncoding('utf8') as AsyncIterable<string>) {
      const lines = (partial + chunk).split('\n');
      partial = lines.pop() ?? '';
      for (const line of lines) if (line !== '') yield parse<T>(line);
    }
  }

  /** Ends every request, now and to come. */
  close(): void {
    this.closing.abort();
    this.agent.destroy();
  }

  private async open(path: string, request: Request): Promise<IncomingMessage> {
    while (performance.now() < this.quietUntil) {
      await sleep(this.quietUntil - performance.now(), undefined, { signal: this.closed });
    }
    const credentials = await this.credentials.read();
    if (!isRead(request)) await this.beforeWrite?.();
    const response = await this.exchange(path, request, credentials.options);
    const code = response.statusCode ?? 0;
    if (code === 401) this.credentials.forget(credentials);
    if (code >= 300) throw this.heed(refusal(response, await text(response)));
    request.onOpen?.();
    return response;
  }

  private heed(error: ApiError): ApiError {
    if (refusedWith(error, 429)) {
      this.quietUntil = Math.max(this.quietUntil, performance.now() + retryAfterMs(error));
    }
    return error;
  }

  private exchange(path: string, request: Request, base: RequestOptions): Promise<IncomingMessage> {
    const { method, body, silenceMs = SILENCE_MS } = request;
    request.signal?.throwIfAborted();
    const url = new URL(this.server + path);
    for (const [name, value] of Object.entries(request.query ?? {})) {
      if (value !== undefined) url.searchParams.set(name, value);
    }
    // With a string for a body, Node would encode the headers' bytes as UTF-8 a second time.
    const payload = Buffer.from(body === undefined ? '' : JSON.stringify(body));
    const headers = {
      ...(base.headers as http.OutgoingHttpHeaders),
      accept: request.accept ?? 'application/json',
      'content-type': request.contentType ?? 'application/json',
      'content-length': payload.length,
      'user-agent': 'exoplex',
    };
    const { agent, closed: signal } = this;
    const options = { ...base, agent, method, headers, timeout: silenceMs, signal };
    return new Promise((resolve, reject) => {
      let response: IncomingMessage | undefined;
      const outgoing = this.transport.request(url, options, (head) => resolve((response = head)));
      const abort = (): void => void (response ?? outgoing).destroy(new Error('aborted'));
      request.signal?.addEventListener('abort', abort);
      outgoing.on('close', () => request.signal?.removeEventListener('abort', abort));
      outgoing.on('timeout', () => {
        this.dropIdleConnections();
        (response ?? outgoing).destroy(new Error(`the API server was silent for ${silenceMs} ms`));
      });
      outgoing.on('error', (error: NodeJS.ErrnoException) => {
        // The server may close an idle connection just as it is used again.
        const wasStale = outgoing.reusedSocket && !response && error.code === 'ECONNRESET';
        const again = wasStale && isRead(request) && !request.signal?.aborted;
        if (again) resolve(this.exchange(path, request, base));
        else reject(error);
      });
      outgoing.end(payload);
    });
  }

  /** Whatever cut one connection without a word has cut these too, and each would cost a time-out. */
  private dropIdleConnections(): void {
    for (const socket of Object.values(this.agent.freeSockets).flat()) socket?.destroy();
  }
}

function isRead({ method = 'GET' }: Request): boolean {
  return method === 'GET';
}

function parse<T>(json: string): T {
  try {
    return JSON.parse(json) as T;
  } catch {
    // The parser's own message quotes the text, which may be a Secret.
    throw new Error('the API server sent something that is not JSON');
  }
}

function refusal(response: IncomingMessage, body: string): ApiError {
  const status = statusIn(body);
  const retryAfterSeconds = Number(response.headers['retry-after']) || undefined;
  const details = { retryAfterSeconds, ...status.details };
  return new ApiError({ message: status.message, code: response.statusCode, details });
}

/** A proxy in front of the API server refuses in words of its own. */
function statusIn(body: string): ApiStatus {
  try {
    return parse<ApiStatus | null>(body) ?? {};
  } catch {
    return {};
  }
}
