import type { Wire } from '../../network/model.js';
import type { Probe, Tunnel } from '../../switch/control.js';
import { placementOf } from '../pods/placement.js';
import type { Site } from '../pods/plan.js';
import { endsTunnel, seenFrom, sitesOf, type Cable, type Terminal } from './cable.js';
import type { Plug } from './end.js';
import type { ExternalEnd } from './external-end.js';
import type { GatewayEnd } from './gateway-end.js';
import { SwitchEnd } from './switch-end.js';
import { SwitchPodEnd } from './switch-pod-end.js';
import type { Topology } from './topology.js';
import type { Vnis } from './vnis.js';

export type AnyEnd = SwitchPodEnd | ExternalEnd | GatewayEnd;

/** What each end of a cable should have, and whether it has. It only reads. */
export class Wiring {
  constructor(
    private readonly topology: Topology,
    private readonly ends: ReadonlyMap<Site, AnyEnd>,
    private readonly vnis: Vnis,
  ) {}

  endAt({ site }: Terminal): AnyEnd | undefined {
    return site === undefined ? undefined : this.ends.get(site);
  }

  /** Where a tunnel to that terminal leads. */
  addressOf(terminal: Terminal): string | undefined {
    return terminal.address ?? this.endAt(terminal)?.host;
  }

  vniOf({ stitch }: Cable): number {
    return stitch.far?.vni ?? this.vnis.of(stitch);
  }

  /** The tunnel that the site should have for this cable, once the far end has an address. */
  tunnelAt(site: Site, cable: Cable): Tunnel | undefined {
    const [near, far] = seenFrom(site, cable);
    const remote = this.addressOf(far);
    if (!endsTunnel(near) || remote === undefined || this.clashes(site, cable)) return undefined;
    const probe = !cable.ends.some((end) => this.endAt(end)?.isOutdated) && probeToward(far, cable);
    const token = this.tokenOf(cable);
    return {
      link: cable.stitch.link,
      remote,
      vni: this.vniOf(cable),
      probe,
      ...(token && { token }),
    };
  }

  tunnelsAt(site: Site): Tunnel[] {
    return this.topology.cablesAt(site).flatMap((cable) => this.tunnelAt(site, cable) ?? []);
  }

  /** A gateway's tunnels to the switches that are ready for them, with the silent ones last. */
  usableTunnelsAt(site: Site): Tunnel[] {
    const usable = this.topology.cablesAt(site).flatMap((cable) => {
      const [near, far] = seenFrom(site, cable);
      const [end, plug] = [this.endAt(far), this.plugAt(far, cable)];
      const tunnel = this.tunnelAt(site, cable);
      // A switch that is cut off may still hold old flows, so its customers must not send to it.
      if (!tunnel || !plug || (end instanceof SwitchEnd && end.isCutOff)) return [];
      return {
        tunnel,
        rank: Number(plug.silent === true || this.plugAt(near, cable)?.silent === true),
      };
    });
    return usable.sort((a, b) => a.rank - b.rank).map(({ tunnel }) => tunnel);
  }

  /** The ports of an external switch that face pods, and whose links are not up. */
  unwiredTunnelPortsAt(site: Site): number[] {
    return this.topology.cablesAt(site).flatMap((cable) => {
      const [{ port, address }] = seenFrom(site, cable);
      return port === undefined || address === undefined || this.wireOf(cable) ? [] : port;
    });
  }

  /** That of the interface, if the cable ends at a stitchport. */
  stitchportMtuOf({ ends: [, terminal] }: Cable): number | undefined {
    const end = this.endAt(terminal);
    if (!(end instanceof SwitchPodEnd) || terminal.stitchport === undefined) return undefined;
    return end.lastSeen?.stitchports?.get(terminal.stitchport)?.mtu;
  }

  wireOf(cable: Cable): Wire | undefined {
    const [from, to] = cable.ends.map((terminal) => this.plugAt(terminal, cable));
    if (!from || !to || from.silent || to.silent) return undefined;
    const { customer, fromSwitch, toSwitch } = cable.stitch;
    // The port of a switch in another install is its own affair.
    const fromPort = customer ? undefined : (from.port ?? 0);
    return { fromPort, toPort: to.port ?? 0, between: [fromSwitch, toSwitch] };
  }

  /** Why a cable has no wire. The state of a pod comes first, since it explains the rest. */
  troubleOn(cable: Cable): string | undefined {
    const atEnds = cable.ends.flatMap((end) => end.missing ?? this.troubleAt(end, cable) ?? []);
    if (atEnds.length > 0) return atEnds.join('; ');
    if (sitesOf(cable).some((site) => this.clashes(site, cable))) {
      return 'the other install chose a VNI that is in use here: delete the link and make it again';
    }
    return cable.ends.map((end) => this.faultAt(end, cable)).find((fault) => fault !== undefined);
  }

  /** For a tunnel between two pods of which one is on its node's network, and so may be masqueraded. */
  private tokenOf(cable: Cable): string | undefined {
    const isOnHost = (site: Site): boolean =>
      placementOf(this.topology.plans.get(site)?.switch).hostNetwork === true;
    if (!cable.ends.every(endsTunnel) || !sitesOf(cable).some(isOnHost)) return undefined;
    const pods = cable.ends.map((end) => this.endAt(end)?.podUid ?? '');
    return this.vnis.tokenOf(cable.stitch, pods);
  }

  /** What the operator does not program is taken to be there. */
  private plugAt(terminal: Terminal, cable: Cable): Plug | undefined {
    if (terminal.site === undefined) return terminal.missing === undefined ? {} : undefined;
    return this.endAt(terminal)?.plug(terminal, this.tunnelAt(terminal.site, cable));
  }

  /** A switch pod's last refusal may be about any of its ports, so this port's own state wins. */
  private troubleAt(terminal: Terminal, cable: Cable): string | undefined {
    const end = this.endAt(terminal);
    if (!(end instanceof SwitchPodEnd) || !end.isConnected) return end?.trouble;
    if (this.plugAt(terminal, cable)) return undefined;
    const { stitchport } = terminal;
    const failure = stitchport && end.lastSeen?.failedStitchports?.get(stitchport);
    return failure ? `${end.title} cannot use stitchport ${stitchport}: ${failure}` : end.trouble;
  }

  private faultAt(terminal: Terminal, cable: Cable): string | undefined {
    const [end, plug] = [this.endAt(terminal), this.plugAt(terminal, cable)];
    const { port, stitchport } = terminal;
    if (!end || (plug && !plug.silent)) return undefined;
    if (port !== undefined) {
      return plug ? `port ${port} of ${end.title} is down` : `${end.title} has no port ${port}`;
    }
    if (stitchport !== undefined) {
      return `the interface of stitchport ${stitchport} ${plug ? 'has no carrier' : 'is missing'}`;
    }
    const probe = terminal.site !== undefined && this.tunnelAt(terminal.site, cable)?.probe;
    return plug && `${end.title} ${silenceOf(probe)}`;
  }

  /** Another install picks its own VNIs. One that a pod has already must not cost it its tunnels. */
  private clashes(site: Site, cable: Cable): boolean {
    const { far, link } = cable.stitch;
    const comesFirst = ({ stitch }: Cable): boolean => !stitch.far || stitch.link < link;
    const rivals = far ? this.topology.cablesAt(site).filter(comesFirst) : [];
    return rivals.some((rival) => this.vniOf(rival) === far?.vni);
  }
}

function probeToward(far: Terminal, { stitch }: Cable): Probe {
  if (stitch.far) return stitch.far.probes === true;
  if (stitch.attach?.vxlan) return stitch.attach.vxlan.probe !== false && 'arp';
  return endsTunnel(far) || 'once';
}

function silenceOf(probe: Probe | undefined): string {
  if (probe === 'arp') return 'gets no answer from the host: run status.commands there';
  if (probe !== 'once') return 'gets no answer to its probes';
  return "has heard nothing from the external switch: set up the tunnel in that NSP's status";
}
