import type { Logger } from 'pino';
import type { Tunnel } from '../../switch/control.js';
import { messageOf } from '../failure.js';
import type { Endpoint, PodView } from '../pods/condition.js';
import type { Terminal } from './cable.js';
import { afterPatience } from './patience.js';

/** Time for a lost SYN to be sent again. */
const REACH_PATIENCE_MS = 3_000;

export interface Session {
  readonly state: {
    readonly connected: boolean;
    readonly problem?: string;
    readonly outdated?: boolean;
  };
  /** Absent where the far end does the dialling. */
  readonly wasReached?: boolean;
  close(): void;
}

export interface EndOptions<S> {
  readonly log: Logger;
  readonly dial: (endpoint: Endpoint) => S | undefined;
}

/** An end of a link that exists. On a switch, it has a port. */
export interface Plug {
  readonly port?: number;
  /** Nothing gets through it. */
  readonly silent?: boolean;
}

/** One site: the session to it, what it was last seen to hold, and what it was last told. */
export abstract class End<S extends Session, Held> {
  /** Its pod is from a release that neither sends probes nor answers them. */
  isOutdated = false;
  protected session: S | undefined;
  protected view: PodView = { title: 'its pod', obstacle: 'is starting', running: false };
  /** As last seen. One that is merely out of reach goes on forwarding with it. */
  protected held: Held | undefined;
  private asked: string | undefined;
  private unanswered = 0;
  private isOverdue = false;
  private stopWaiting: (() => void) | undefined;

  constructor(protected readonly options: EndOptions<S>) {}

  get title(): string {
    return this.view.title;
  }

  get host(): string | undefined {
    return this.view.endpoint?.host;
  }

  get podUid(): string | undefined {
    return this.view.endpoint?.uid;
  }

  get isConnected(): boolean {
    return this.session?.state.connected === true;
  }

  /** It runs, so a session to it should come up in a moment. */
  get isDialling(): boolean {
    return this.view.running && this.session?.state.connected === false;
  }

  /** Not even its kernel answers, as when its node has died and Kubernetes does not know yet. */
  get seemsDead(): boolean {
    return this.isOverdue && this.session?.wasReached === false;
  }

  get isWiring(): boolean {
    return this.unanswered > 0 && this.isConnected;
  }

  /** What is wrong with the pod or the session, if anything. */
  get trouble(): string | undefined {
    const { title, obstacle } = this.view;
    const { connected, problem } = this.session?.state ?? {};
    if (connected) return problem && `${title} refused a change: ${problem}`;
    if (obstacle || !problem) return `${title} ${obstacle ?? 'is starting'}`;
    return `${title} cannot be reached: ${problem}`;
  }

  /** Its port for that terminal, or else that very tunnel, if it has it. */
  abstract plug(terminal: Terminal, tunnel: Tunnel | undefined): Plug | undefined;

  see(view: PodView): void {
    const { endpoint } = view;
    const isSame = endpoint?.uid === this.view.endpoint?.uid && endpoint?.host === this.host;
    this.view = view;
    if (!isSame) {
      this.close();
      this.isOutdated = false;
      this.session = endpoint && this.options.dial(endpoint);
      this.stopWaiting =
        this.session && afterPatience(REACH_PATIENCE_MS, () => (this.isOverdue = true));
    }
    if (this.session?.state.connected) {
      this.held = this.read(this.session) ?? this.held;
      this.isOutdated = this.session.state.outdated === true;
    } else if (!view.running) this.lose();
  }

  close(): void {
    this.session?.close();
    this.session = undefined;
    this.asked = undefined;
    this.stopWaiting?.();
    this.isOverdue = false;
    this.lose();
  }

  /** It is known to be forwarding nothing. */
  protected lose(): void {
    this.held = undefined;
  }

  /** What a connected session knows it to hold, unless it cannot say yet. */
  protected abstract read(session: S): Held | undefined;

  /** Sends `wish` unless it is what was last sent. The session itself retries. */
  protected ask(wish: object, send: (session: S) => Promise<void>): void {
    const { session } = this;
    const text = JSON.stringify(wish);
    if (!session || text === this.asked) return;
    this.asked = text;
    this.unanswered++;
    void send(session)
      .catch((error: unknown) => {
        if (session !== this.session) return;
        this.options.log.warn(`${this.view.title} refused its tunnels: ${messageOf(error)}`);
      })
      .finally(() => this.unanswered--);
  }
}

export function sameTunnel<T extends Tunnel>(
  held: ReadonlyMap<string, T> | undefined,
  wanted: Tunnel | undefined,
): T | undefined {
  const tunnel = wanted && held?.get(wanted.link);
  return tunnel?.remote === wanted?.remote && tunnel?.vni === wanted?.vni ? tunnel : undefined;
}
