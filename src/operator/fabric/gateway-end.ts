import type { GatewayConfig, GatewayControl, Tunnel } from '../../switch/control.js';
import type { Terminal } from './cable.js';
import { End, sameTunnel, type Plug } from './end.js';

type Tunnels = ReadonlyMap<string, Tunnel>;

/** A gateway pod, or the attach container of a workload. */
export class GatewayEnd extends End<GatewayControl, Tunnels> {
  private silent: readonly number[] = [];

  /** What the pod had to leave out of its configuration. */
  get warning(): string | undefined {
    const { warning } = this.session?.state ?? {};
    return warning && `${this.title} ${warning}`;
  }

  plug(_terminal: Terminal, tunnel: Tunnel | undefined): Plug | undefined {
    if (!tunnel || !sameTunnel(this.held, tunnel)) return undefined;
    return { silent: Boolean(tunnel.probe) && this.silent.includes(tunnel.vni) };
  }

  /**
   * A gateway says what it holds only once it is configured, which has to wait for its uplinks,
   * which depend on its links being up. So at a start it is taken to hold what its switches expect.
   */
  presume(tunnels: readonly Tunnel[]): void {
    if (this.isConnected) this.held = byLink(tunnels);
  }

  configure(config: GatewayConfig): void {
    this.ask(config, (session) => session.configure(config));
  }

  protected read({ state }: GatewayControl): Tunnels | undefined {
    if (state.applied ?? state.silent) this.silent = state.silent ?? [];
    return state.applied && byLink(state.applied.tunnels);
  }
}

function byLink(tunnels: readonly Tunnel[]): Tunnels {
  return new Map(tunnels.map((tunnel) => [tunnel.link, tunnel]));
}
