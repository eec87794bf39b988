import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../switch/channel.js';
import type { Tunnel } from '../../switch/control.js';
import { GatewaySession } from '../../switch/gateway-session.js';
import { SwitchSession } from '../../switch/switch-session.js';
import { tunnelsOf } from '../paths.js';
import type { DriverLine, DriverPlan, PodReport } from '../protocol.js';
import { gatewayConfig, passagesOf, switchFlows, tunnelsIn, type Passage } from './passages.js';

/** The pods are ready before the driver starts, so this allows for two handshakes that time out. */
const CONNECT_MS = 12_000;
const CONFIGURE_MS = 20_000;
const PROBE_MS = 8_000;
const POLL_MS = 50;

type Session = SwitchSession | GatewaySession;

/** Sets up every path whose pods answer, and sets off the senders on those whose tunnels do. */
export class Driver {
  private readonly sessions = new Map<string, Session>();
  private readonly reports = new Map<string, PodReport>();
  private readonly passages: ReadonlyMap<string, readonly Passage[]>;
  /** The links whose probes have not yet got through. One that a busy node drops later is no fault. */
  private readonly silent = new Set<string>();

  constructor(private readonly plan: DriverPlan) {
    this.passages = passagesOf(plan);
  }

  async run(): Promise<DriverLine[]> {
    const { addresses, paths } = this.plan;
    const pods = Object.keys(addresses);
    const senders = new Set(paths.flatMap(({ pods: [sender] }) => sender?.name ?? []));
    await Promise.all(pods.map((pod) => this.connect(pod)));
    // A sender begins as soon as it has an address.
    await this.configure(pods, (pod) => !senders.has(pod));
    await until(PROBE_MS, () => this.noteAnswers());
    await this.configure([...senders], (_, { index }) => this.silentOn(index).length === 0);
    const wired = [...paths.keys()].filter((index) => this.isUsable(index));
    return [
      ...Array.from(this.reports, ([pod, report]) => ({ pod, report })),
      ...wired.map((path) => ({ path, silent: this.silentOn(path) })),
      { done: true },
    ];
  }

  private async connect(pod: string): Promise<void> {
    const { authority, certified, addresses, switches } = this.plan;
    const onChange = (): void => this.note(pod, factsOf(session));
    const options = { host: addresses[pod] ?? '', pod: certified, authority, onChange };
    const session = new (switches.includes(pod) ? SwitchSession : GatewaySession)(options);
    this.sessions.set(pod, session);
    for (const { link } of tunnelsIn(this.passages.get(pod) ?? [])) this.silent.add(link);
    await until(CONNECT_MS, () => session.state.connected);
    const { connected, problem = 'no answer' } = session.state;
    if (!connected) this.note(pod, { fault: { step: 'connect', problem } });
  }

  private async configure(
    pods: readonly string[],
    hasAddresses: (pod: string, passage: Passage) => boolean,
  ): Promise<void> {
    const work = pods.map(async (pod) => {
      const session = this.sessions.get(pod);
      const passages = this.usablePassages(pod).map((one) =>
        hasAddresses(pod, one) ? one : { ...one, uplinks: [] },
      );
      if (!session || passages.length === 0) return;
      try {
        await Promise.race([apply(session, passages), overdue()]);
        this.note(pod, factsOf(session));
      } catch (error) {
        const problem = session.state.problem ?? messageOf(error);
        this.note(pod, { fault: { step: 'configure', problem } });
      }
    });
    await Promise.all(work);
  }

  /** Returns whether every tunnel that could answer has. */
  private noteAnswers(): boolean {
    for (const session of this.sessions.values()) {
      if (!(session instanceof SwitchSession)) continue;
      for (const [link, { silent }] of session.state.tunnels) if (!silent) this.silent.delete(link);
    }
    return this.plan.paths.every((_, i) => !this.isUsable(i) || this.silentOn(i).length === 0);
  }

  private silentOn(index: number): string[] {
    const path = this.plan.paths[index];
    const links = path ? tunnelsOf(path, index).map(({ link }) => link) : [];
    return links.filter((link) => this.silent.has(link));
  }

  private usablePassages(pod: string): Passage[] {
    return this.passages.get(pod)?.filter(({ index }) => this.isUsable(index)) ?? [];
  }

  private isUsable(index: number): boolean {
    return (
      this.plan.paths[index]?.pods.every(({ name }) => !this.reports.get(name)?.fault) ?? false
    );
  }

  private note(pod: string, news: PodReport): void {
    this.reports.set(pod, { ...this.reports.get(pod), ...news });
  }
}

function factsOf(session: Session): PodReport {
  if (!session.state.connected) return {};
  if (session instanceof GatewaySession) return { warning: session.state.warning };
  const { datapath, datapathReason, mtu } = session.state;
  return { datapath, datapathReason, mtu };
}

async function apply(session: Session, passages: readonly Passage[]): Promise<void> {
  if (session instanceof GatewaySession) return session.configure(gatewayConfig(passages));
  await session.setTunnels(tunnelsIn(passages));
  const portOf = ({ link }: Tunnel): number => {
    const port = session.state.tunnels.get(link)?.port;
    if (port === undefined) throw new Error('a tunnel lost its port');
    return port;
  };
  await session.replaceFlows(switchFlows(passages, portOf));
}

async function overdue(): Promise<never> {
  await sleep(CONFIGURE_MS);
  throw new Error(`it confirmed nothing in ${CONFIGURE_MS / 1000} s`);
}

async function until(ms: number, isDone: () => boolean): Promise<void> {
  const deadline = performance.now() + ms;
  while (!isDone() && performance.now() < deadline) await sleep(POLL_MS);
}
