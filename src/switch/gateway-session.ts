import { isDeepStrictEqual } from 'node:util';
import { Refused } from './channel.js';
import {
  PORTS,
  type GatewayConfig,
  type GatewayControl,
  type GatewayState,
  type SessionOptions,
} from './control.js';
import { Convergence } from './convergence.js';
import { dial, keepConnected } from './dial.js';
import { readGeneration, superseded } from './fence.js';
import { checkGatewayConfig } from './gateway-config.js';
import { JsonRpc } from './json-rpc.js';

/** A pod that lies must not fill our memory. */
const MAX_SILENT = 8192;
const MAX_WARNING = 500;

type Connection = {
  applied?: GatewayConfig;
  warning?: string;
  silent?: number[];
  readonly outdated?: true;
};

/** The operator's hold on one gateway pod or attach container. See `GatewayControl` for what it promises. */
export class GatewaySession implements GatewayControl {
  state: GatewayState = { connected: false, problem: 'not connected yet' };
  wasReached = false;
  private readonly stop = new AbortController();
  private readonly work = new Convergence(() => this.publish());
  private wanted: GatewayConfig | undefined;
  private connection: Connection | undefined;

  constructor(private readonly options: SessionOptions) {
    const onLost = (problem: string): void => {
      this.connection = undefined;
      this.setState({ connected: false, problem });
    };
    void keepConnected((signal) => this.connect(signal), onLost, this.stop.signal);
  }

  async configure(config: GatewayConfig): Promise<void> {
    this.wanted = checkGatewayConfig(config);
    await this.work.request();
  }

  close(): void {
    this.stop.abort();
    this.work.close();
    this.state = { connected: false, problem: 'the session is closed' };
  }

  private async connect(signal: AbortSignal): Promise<Error> {
    const socket = await dial(this.options, PORTS.gateway, signal, () => (this.wasReached = true));
    const rpc = new JsonRpc(socket, 'gateway');
    const connection = await this.claim(rpc);
    signal.throwIfAborted();
    this.connection = connection;
    rpc.serve('silent', (vnis) => {
      connection.silent = vnis.slice(0, MAX_SILENT).map(Number);
      this.publish();
    });
    this.work.attach(async () => {
      const { wanted } = this;
      if (this.connection === connection && isDeepStrictEqual(wanted, connection.applied)) return;
      delete connection.applied;
      const warning = await rpc.call('configure', [wanted]);
      connection.applied = wanted;
      if (typeof warning === 'string') connection.warning = warning.slice(0, MAX_WARNING);
      else delete connection.warning;
    });
    this.publish();
    return rpc.closed;
  }

  /** The pod answers with the highest generation that it has seen, and hangs up on lower ones. */
  private async claim(rpc: JsonRpc): Promise<Connection> {
    const { fence } = this.options;
    const generation = fence?.generation;
    try {
      const found = readGeneration(await rpc.call('claim', [generation ?? null]));
      if (generation !== undefined && found > generation) throw superseded(fence, found);
      return {};
    } catch (error) {
      if (error instanceof Refused && error.message === 'unknown method') return { outdated: true };
      throw error;
    }
  }

  private publish(): void {
    if (!this.connection) return;
    const { problem } = this.work;
    this.setState({
      connected: true,
      ...this.connection,
      ...(problem !== undefined && { problem }),
    });
  }

  private setState(state: GatewayState): void {
    if (isDeepStrictEqual(state, this.state)) return;
    this.state = state;
    this.options.onChange?.();
  }
}
