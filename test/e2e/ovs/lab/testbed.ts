import { randomInt } from 'node:crypto';
import { remotePrefixes } from '../../../../src/network/attachment.js';
import {
  objectKey,
  type Customer,
  type Declared,
  type Name,
  type Stitch,
  type Switch,
  type SwitchName,
} from '../../../../src/network/model.js';
import { Network } from '../../../../src/network/network.js';
import { uplinks } from '../../../../src/network/reach.js';
import { addressText, firstHost } from '../../../../src/prefix/prefix.js';
import {
  SWITCH_VARIABLES,
  type ExternalControl,
  type FlowEvents,
  type Probe,
  type Tunnel,
} from '../../../../src/switch/control.js';
import type { GatewaySession } from '../../../../src/switch/gateway-session.js';
import { nspNames } from '../../../../src/switch/nsp-names.js';
import { Responder } from '../../../../src/switch/responder.js';
import { SwitchSession } from '../../../../src/switch/switch-session.js';
import { SigningKey } from '../../../../src/trust/keys.js';
import { until } from '../../../switch/until.js';
import type { Lab } from './lab.js';
import type { Pod } from './pod.js';

type Events = FlowEvents & { onChange(): void };
type Side = 'from' | 'to';

/**
 * A real network on a lab: the least that an operator does, without Kubernetes. It starts a pod for
 * each switch and customer, lays their tunnels, and keeps their flows current. Names may leave out
 * the namespace `default`, and a switch is `nsp` or `nsp/switch`.
 */
export class Testbed {
  readonly network = new Network();
  /** Every time that a link lost its wire. */
  readonly outages: Name[] = [];
  /** How to get a session to an external switch. */
  external?: (one: Switch, events: Events) => ExternalControl;
  /** When it last came to rest, by `performance.now()`. */
  settledAt = 0;
  private readonly pods = new Map<Name, Pod>();
  private readonly switches = new Map<SwitchName, SwitchSession | ExternalControl>();
  private readonly gateways = new Map<Name, GatewaySession>();
  private readonly vnis = new Map<Name, number>();
  private readonly keyed = new Set<string>();
  private readonly wired = new Set<Name>();
  private readonly asked = new Map<object, string>();
  private readonly programmed = new Set<object>();
  private readonly responder: Responder;
  private turn: NodeJS.Immediate | undefined;
  private unanswered = 0;
  private stopped = false;

  constructor(readonly lab: Lab) {
    const { network, switches } = this;
    network.awaitConfirmations();
    const wake = () => this.wake();
    this.responder = new Responder({ network, wake, switchOf: (name) => switches.get(name) });
  }

  pod(name: string): Pod {
    return this.pods.get(`default/${name}`)!;
  }

  session(name: string): SwitchSession {
    return this.switches.get(`default/${name}`) as SwitchSession;
  }

  gatewayState(name: string): GatewaySession['state'] {
    return this.gateways.get(`default/${name}`)!.state;
  }

  /** All that has entered or left the switch by any tunnel. */
  async packetsAt(name: string): Promise<number> {
    const counters = await this.session(name).readCounters();
    const ports = [...this.session(name).state.tunnels.values()].map(({ port }) =>
      counters.get(port)!,
    );
    return ports.reduce((sum, { rxPackets, txPackets }) => sum + rxPackets + txPackets, 0);
  }

  vniOf(link: Name): number {
    if (!this.vnis.has(link)) this.vnis.set(link, 256 * (1 + randomInt(65_000)) + this.vnis.size);
    return this.vnis.get(link)!;
  }

  /** Resolves once the switches have confirmed what follows from these objects. */
  async apply(...objects: Declared[]): Promise<void> {
    for (const object of objects) {
      this.network.apply(object);
      const isParty = object.kind === 'NSP' || object.kind === 'Principal';
      if (!isParty || this.keyed.has(objectKey(object))) continue;
      this.keyed.add(objectKey(object));
      this.network.setKey(object, SigningKey.generate());
    }
    this.network.settle();
    await Promise.all([
      ...this.network.switches().map((one) => this.startSwitch(one)),
      ...this.network.customers().map((one) => this.startCustomer(one)),
    ]);
    await this.settled();
  }

  async remove(...objects: Declared[]): Promise<void> {
    for (const object of objects) this.network.remove(object);
    await this.settled();
  }

  /** A customer's or a switch's pod has been rescheduled. */
  async replace(shortName: string, pod: Pod): Promise<void> {
    const name = `default/${shortName}`;
    (this.gateways.get(name) ?? this.switches.get(name))?.close();
    this.pods.set(name, pod);
    if (this.gateways.has(name)) this.gateways.set(name, this.lab.gatewaySession(pod));
    else this.switches.set(name, this.lab.switchSession(pod, this.eventsOf(name)));
    await this.settled();
  }

  /** Routes round a switch without waiting for it, or with no `why`, lets it back in. */
  cutOff(name: string, why: string | undefined): void {
    this.network.setCutOff(`default/${name}`, why);
    this.wake();
  }

  /** Waits until every link but these has a wire, these have none, and all is confirmed. */
  async wiredBut(...down: string[]): Promise<void> {
    await until(() => {
      const links = this.network.stitches().map(({ link }) => link);
      const unwired = links.filter((link) => !this.wired.has(link)).join();
      if (
        unwired !==
        down
          .map((link) => `default/${link}`)
          .sort()
          .join()
      ) {
        throw new Error(`the links with no wire are: ${unwired}\n${this.problems()}`);
      }
    });
    await this.settled();
  }

  /** As when the operator ends. The pods go on. */
  stop(): void {
    this.stopped = true;
    for (const session of [...this.switches.values(), ...this.gateways.values()]) session.close();
  }

  private async settled(): Promise<void> {
    this.wake();
    await until(() => {
      if (!this.turn && this.unanswered === 0 && this.network.settled) return;
      throw new Error(`the testbed has not settled\n${this.problems()}`);
    });
  }

  private problems(): string {
    const sessions = [...this.switches, ...this.gateways];
    return sessions
      .flatMap(([name, { state }]) => (state.problem ? `${name}: ${state.problem}` : []))
      .join('\n');
  }

  private eventsOf(name: SwitchName): Events {
    return { ...this.responder.eventsOf(name), onChange: () => this.wake() };
  }

  private async startSwitch(one: Switch): Promise<void> {
    if (this.switches.has(one.name)) return;
    const events = this.eventsOf(one.name);
    if (!one.pod) return void this.switches.set(one.name, this.external!(one, events));
    const { datapath = 'Auto' } = one.pod;
    const variables = datapath === 'Auto' ? undefined : { [SWITCH_VARIABLES.datapath]: datapath };
    const pod = await this.lab.startSwitch(podName(one.name), variables);
    this.pods.set(one.name, pod);
    this.switches.set(one.name, this.lab.switchSession(pod, events));
  }

  private async startCustomer({ name, gateway }: Customer): Promise<void> {
    const isWorkload = this.network.stitches().some((s) => s.from === name && s.attach?.pods);
    if (this.pods.has(name) || !(gateway || isWorkload)) return;
    const pod = await this.lab[gateway ? 'startGateway' : 'startWorkload'](podName(name));
    this.pods.set(name, pod);
    this.gateways.set(name, this.lab.gatewaySession(pod));
  }

  private wake(): void {
    this.turn ??= setImmediate(() => {
      this.turn = undefined;
      if (!this.stopped) this.reconcile();
      this.settledAt = performance.now();
    });
  }

  private reconcile(): void {
    this.network.settle();
    for (const stitch of this.network.stitches()) this.wire(stitch);
    this.network.settle();
    for (const one of this.network.switches()) this.program(one);
    for (const one of this.network.customers()) this.configure(one);
    this.responder.release();
  }

  private wire(stitch: Stitch): void {
    const { link, customer } = stitch;
    const [fromPort, toPort] = [this.portAt(stitch, 'from'), this.portAt(stitch, 'to')];
    const works = toPort !== undefined && (customer || fromPort !== undefined);
    this.network.setWire(link, works ? { fromPort, toPort } : undefined);
    if (works) this.wired.add(link);
    else if (this.wired.delete(link)) this.outages.push(link);
  }

  private portAt(stitch: Stitch, side: Side): number | undefined {
    const state = this.switches.get(stitch[`${side}Switch`] ?? '')?.state;
    if (state && 'ports' in state) {
      const { number } = stitch[`${side}Fixed`]!;
      return state.ports.get(number)?.up ? number : undefined;
    }
    const stitchport = stitch.attach?.stitchport?.name;
    const live = stitchport ? state?.stitchports?.get(stitchport) : state?.tunnels.get(stitch.link);
    return live?.silent ? undefined : live?.port;
  }

  private tunnelsAt(name: Name): Tunnel[] {
    return this.network.stitches().flatMap((stitch) => {
      const ends = { from: stitch.fromSwitch ?? stitch.from, to: stitch.toSwitch };
      if (ends.from !== name && ends.to !== name) return [];
      const far = ends.from === name ? 'to' : 'from';
      const pod = stitch.attach && !stitch.attach.pods ? undefined : this.pods.get(ends[far]);
      const remote = pod?.ip ?? stitch[`${far}Fixed`]?.remote ?? stitch.attach?.vxlan?.remote;
      const { link } = stitch;
      const host = stitch.attach?.vxlan;
      const probe: Probe = host ? host.probe !== false && 'arp' : pod !== undefined;
      return remote ? [{ link, remote, vni: this.vniOf(link), probe }] : [];
    });
  }

  private program({ name, stitchports }: Switch): void {
    const session = this.switches.get(name);
    if (!session) return;
    if (session instanceof SwitchSession) {
      const interfaces = stitchports.map((one) => ({ name: one.name, interface: one.interface! }));
      const tunnels = this.tunnelsAt(name);
      this.ask(session, [tunnels, interfaces], () => session.setTunnels(tunnels, interfaces));
    }
    const confirm = (revision: number) => () => this.network.confirm(name, revision);
    if (this.programmed.has(session)) {
      const change = this.network.takeChange(name);
      if (change) this.track(session.applyDiff(change).then(confirm(change.revision)));
    } else {
      const { flows, revision } = this.network.takeTables(name);
      this.programmed.add(session);
      this.track(session.replaceFlows(flows).then(confirm(revision)));
    }
  }

  private configure({ name, prefixes }: Customer): void {
    const session = this.gateways.get(name);
    if (!session) return;
    const tunnels = this.tunnelsAt(name);
    const config = {
      tunnels,
      addresses: prefixes.map((prefix) => addressText(firstHost(prefix))),
      names: nspNames(this.network),
      prefixes: [...prefixes, ...(remotePrefixes(this.network, name) ?? [])].map(
        ({ text }) => text,
      ),
      ...(tunnels.length > 1 && { uplinks: uplinks(this.network, name) }),
    };
    this.ask(session, config, () => session.configure(config));
  }

  private ask(session: object, wish: unknown, send: () => Promise<void>): void {
    if (this.asked.get(session) === JSON.stringify(wish)) return;
    this.asked.set(session, JSON.stringify(wish));
    this.track(send());
  }

  /** A refusal shows in the session's state, and the session tries again. */
  private track(request: Promise<void>): void {
    this.unanswered++;
    void request
      .catch(() => {})
      .finally(() => {
        this.unanswered--;
        this.wake();
      });
  }
}

function podName(name: Name): string {
  return name.split('/').slice(1).join('-');
}
