import type { Equipment, SwitchStatus } from '../../api/equipment-status.js';
import { remotePrefixes } from '../../network/attachment.js';
import { nameOf, type Name, type Verdict } from '../../network/model.js';
import type { Network } from '../../network/network.js';
import { PORTS } from '../../switch/control.js';
import { hostCommands } from '../../switch/host-commands.js';
import { attachPlan, gatewayPlan, siteOf, tlsSecretOf, type Plan } from '../pods/plan.js';
import type { Pods } from '../pods/pods.js';
import { seenFrom, type Cable } from './cable.js';
import { ExternalEnd } from './external-end.js';
import { GatewayEnd } from './gateway-end.js';
import { addressesOf } from './host-configs.js';
import { SwitchEnd } from './switch-end.js';
import { SwitchPodEnd } from './switch-pod-end.js';
import type { Topology } from './topology.js';
import type { Wiring } from './wiring.js';

/** Another install does not say what its tunnels carry. This fits Ethernet, over IPv6 too. */
const MTU_ABROAD = 1430;
/** What IPv6 needs. Another tenant's switch cannot talk a link's MTU down any further. */
const LEAST_MTU = 1280;

export interface SurveyOptions {
  readonly network: Network;
  readonly pods: Pick<Pods, 'trouble'>;
  readonly topology: Topology;
  readonly wiring: Wiring;
  /** Over all switch pods, since a packet may cross any. */
  readonly leastMtu: () => number;
}

/** What the fabric has to add to a resource's status. */
export class Survey {
  constructor(private readonly options: SurveyOptions) {}

  /** The verdict's message, with what only the cluster can tell. */
  message(verdict: Verdict): string {
    const { kind, reason, message } = verdict;
    const name = nameOf(verdict);
    if (reason === 'LinkDown') {
      const trouble = kind === 'NSP' ? this.troubleInside(name) : this.troubleOn(name);
      return trouble ? `${message}: ${trouble}` : message;
    }
    if (kind !== 'PeeringLink' || reason !== 'Ready') return message;
    return [message, ...this.warningsOn(name)].join('; ');
  }

  equipment(verdict: Verdict): Equipment {
    const { topology } = this.options;
    const name = nameOf(verdict);
    if (verdict.kind === 'PeeringLink') return this.attachment(name);
    if (verdict.kind === 'NSP') {
      const switches = topology.switchesOf(name).map((plan) => this.switchStatus(plan));
      return { switches: switches.sort((a, b) => (a.name < b.name ? -1 : 1)) };
    }
    if (verdict.kind !== 'Principal') return {};
    const [gateway, attach] = [gatewayPlan(name), attachPlan(name)];
    return {
      ...(topology.plans.has(siteOf(gateway)) && { gateway: gateway.pod.name }),
      ...(topology.plans.has(siteOf(attach)) && { attachSecret: tlsSecretOf(attach.pod).name }),
    };
  }

  private warningsOn(link: Name): string[] {
    const { topology, wiring } = this.options;
    const [holder, ...others] = topology.choices.get(link)?.pods ?? [];
    const choice = `it selects ${others.length + 1} pods, and only the oldest, ${holder?.name}, is attached`;
    const cable = topology.cables.get(link);
    const end = cable && wiring.endAt(cable.ends[0]);
    const warning = end instanceof GatewayEnd ? end.warning : undefined;
    return [...(others.length > 0 ? [choice] : []), ...(warning ? [warning] : [])];
  }

  private troubleOn(link: Name): string | undefined {
    const { topology, wiring, pods } = this.options;
    const cable = topology.cables.get(link);
    if (!cable || wiring.wireOf(cable)) return undefined;
    const plan = attachPlan(cable.stitch.from);
    const unmade = cable.stitch.attach?.pods && pods.trouble(siteOf(plan));
    if (unmade) return `Secret ${tlsSecretOf(plan.pod).name} cannot be made: ${unmade}`;
    return wiring.troubleOn(cable);
  }

  /** On the first of its trunks that is down. */
  private troubleInside(nsp: Name): string | undefined {
    const { topology, wiring } = this.options;
    const cables = topology.switchesOf(nsp).flatMap((plan) => topology.cablesAt(siteOf(plan)));
    const down = cables.filter((cable) => cable.stitch.trunk && !wiring.wireOf(cable));
    const [first] = down.map(({ stitch }) => stitch.link).sort();
    return first && this.troubleOn(first);
  }

  private switchStatus(plan: Plan): SwitchStatus {
    const { topology, wiring } = this.options;
    const site = siteOf(plan);
    const end = wiring.endAt({ site });
    const isIn = end instanceof SwitchEnd && !end.isCutOff;
    const standing = { name: plan.switch?.shortName ?? '', ...(!isIn && { cutOff: true }) };
    if (plan.role === 'switch') {
      const { datapath, datapathReason } = (end instanceof SwitchPodEnd && end.lastSeen) || {};
      const choice = { ...(datapath && { datapath }), ...(datapathReason && { datapathReason }) };
      return { ...standing, pod: plan.pod.name, ...choice };
    }
    const lacks = end instanceof ExternalEnd ? [...end.lacks] : [];
    const tunnels = topology.cablesAt(site).flatMap((cable) => {
      const [{ port, address }, far] = seenFrom(site, cable);
      const remote = wiring.endAt(far)?.host;
      if (port === undefined || address === undefined || remote === undefined) return [];
      return { port, remote, udpPort: PORTS.vxlan, vni: wiring.vniOf(cable) };
    });
    return {
      ...standing,
      secret: tlsSecretOf(plan.pod).name,
      datapath: 'External',
      ...(lacks.length > 0 && { lacks }),
      ...(tunnels.length > 0 && { tunnels }),
    };
  }

  private attachment(link: Name): Equipment {
    const { topology, wiring } = this.options;
    const pod = topology.choices.get(link)?.pods[0]?.name;
    const cable = topology.cables.get(link);
    const end = cable?.stitch.attach && wiring.endAt(cable.ends[1]);
    const abroad = cable?.stitch.far && cable.stitch.attach?.vxlan && MTU_ABROAD;
    const mtu = end instanceof SwitchPodEnd ? this.mtuFrom(end, cable) : abroad;
    const commands = cable?.stitch.attach?.vxlan && mtu && this.commands(cable, mtu);
    return { ...(pod && { pod }), ...(mtu && { mtu }), ...(commands && { commands }) };
  }

  private mtuFrom({ mtu }: SwitchPodEnd, cable: Cable | undefined): number | undefined {
    const { leastMtu, wiring } = this.options;
    const ofInterface = (cable && wiring.stitchportMtuOf(cable)) ?? Infinity;
    return mtu && Math.min(mtu, ofInterface, Math.max(leastMtu(), LEAST_MTU));
  }

  private commands(cable: Cable, mtu: number): string[] | undefined {
    const { network, wiring } = this.options;
    const { from, mac } = cable.stitch;
    const remote = wiring.addressOf(cable.ends[1]);
    const customer = network.state.topology.customers.peek(from);
    if (remote === undefined || !customer) return undefined;
    const prefixes = remotePrefixes(network, from)?.map(({ text }) => text) ?? [];
    const addresses = addressesOf(customer);
    return hostCommands({ remote, vni: wiring.vniOf(cable), mtu, addresses, prefixes, mac });
  }
}

export function wasCutOff(plan: Plan, stored: Equipment | undefined): boolean {
  return stored?.switches?.find(({ name }) => name === plan.switch?.shortName)?.cutOff === true;
}
