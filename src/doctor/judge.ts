/** Turns what the driver and the senders saw into findings. It does no I/O. */
import { PORTS } from '../switch/control.js';
import { caution, failure, pairText, type Finding } from './finding.js';
import { isSwitch, nodesOf, tunnelsOf } from './paths.js';
import type { Path, PathKind, PathTunnel, TestPod } from './paths.js';
import { BULK_BYTES, carriesTcp, type Measurement, type PodReport } from './protocol.js';
import { TITLES } from './startup.js';

export interface Observations {
  /** The pods that started. */
  readonly pods: readonly TestPod[];
  readonly driverNode?: string;
  /** By pod. */
  readonly reports: ReadonlyMap<string, PodReport>;
  readonly paths: readonly Path[];
  /** The links that never answered, by the index of the path. One that was not set up has no entry. */
  readonly silent: ReadonlyMap<number, readonly string[]>;
  readonly measurements: ReadonlyMap<number, Measurement>;
}

/** The smallest MTU on which IPv6 works. */
const IPV6_MTU = 1280;
/** As a gateway words it. */
const NO_IPV6 = /has no IPv6/;
const OTHER_DATAPATH =
  "Check the other datapath with --datapath, and if that passes, set it as the switches' `datapath`.";

export function judge(seen: Observations): Finding[] {
  return [
    ...seen.pods.flatMap((pod) => podFindings(pod, seen)),
    ...mtuFindings(seen),
    ...pathFindings(seen),
  ];
}

function podFindings(pod: TestPod, seen: Observations): Finding[] {
  const { reports, driverNode } = seen;
  const { fault, datapath, datapathReason, warning, mtu = Infinity } = reports.get(pod.name) ?? {};
  const [title, where] = [TITLES[pod.role], [pod.node]];
  const findings: Finding[] = [];
  if (fault?.step === 'connect') {
    const problem = fault.problem.replace(/^cannot reach \S+ /, '');
    const message = `A pod on ${driverNode} cannot dial the ${title}, as the operator must: ${problem}`;
    const ports = isSwitch(pod) ? `${PORTS.ovsdb} and ${PORTS.openflow}` : PORTS.gateway;
    const target = pod.role === 'host-switch' ? "the nodes' own addresses" : 'other pods';
    const cure = `Allow TCP ${ports} from pods to ${target}, in NetworkPolicies, the nodes' firewalls and security groups.`;
    findings.push(failure('ControlBlocked', where, message, cure));
  } else if (fault) {
    const message = `The ${title} did not take its configuration: ${fault.problem}`;
    const cure = "See that the node's kernel has VXLAN, bridging, policy routing and nftables.";
    findings.push(failure('NotConfigured', where, message, cure));
  }
  if (datapathReason && datapath === 'Userspace') {
    const message = `The ${title} fell back to userspace: ${datapathReason}`;
    const cure =
      "None is needed. To see what the kernel's datapath needs, check with --datapath Kernel.";
    findings.push(caution('DatapathFallback', where, message, cure));
  }
  if (warning && !NO_IPV6.test(warning)) {
    const cure =
      "Check other nodes with --node, since this one uses one of the doctor's addresses.";
    findings.push(caution('NotConfigured', where, `The gateway ${warning}`, cure));
  } else if (warning && !hasSmallMtu(pod.node, seen)) {
    const message = 'Pods have no IPv6, so gateways leave out their IPv6 addresses.';
    const cure =
      'If customers need IPv6, have the runtime and the CNI leave disable_ipv6 at 0 in pods.';
    findings.push(caution('NoIpv6', where, message, cure));
  }
  if (mtu < IPV6_MTU) {
    const message = `Tunnels carry ${mtu} bytes, and IPv6 needs ${IPV6_MTU}.`;
    const cure = `If customers need IPv6, raise the pods' MTU by ${IPV6_MTU - mtu}.`;
    findings.push(caution('NoIpv6', where, message, cure));
  }
  return findings;
}

function hasSmallMtu(node: string, { pods, reports }: Observations): boolean {
  return pods.some(
    (pod) => pod.node === node && (reports.get(pod.name)?.mtu ?? Infinity) < IPV6_MTU,
  );
}

/** A host-network switch is left out: the node's MTU may well exceed that of its pods. */
function mtuFindings({ pods, reports }: Observations): Finding[] {
  const sizes = pods.flatMap(({ name, role, node }) => {
    const mtu = reports.get(name)?.mtu;
    return role === 'switch' && mtu !== undefined ? [{ node, mtu }] : [];
  });
  const most = sizes.reduce((largest, { mtu }) => Math.max(largest, mtu), 0);
  const cure = "Give the pods of every node the same MTU, in the CNI's configuration.";
  return sizes
    .filter(({ mtu }) => mtu < most)
    .map(({ node, mtu }) => {
      const message = `Tunnels carry ${mtu} bytes here and ${most} on other nodes, so larger packets vanish on the way through.`;
      return failure('MtuDiffers', [node], message, cure);
    });
}

/** A fault that shows on one node alone also spoils that node's paths to others, and is said once. */
function pathFindings(seen: Observations): Finding[] {
  const all = seen.paths.flatMap((path, index) => {
    const finding = pathFinding(path, index, seen);
    return finding ? [{ path, finding }] : [];
  });
  const isLocal = (path: Path): boolean => nodesOf(path).length === 1;
  const faults = ({ path, finding }: (typeof all)[number]): string[] =>
    path.pods.filter(isSwitch).map(({ name }) => `${name} ${finding.reason}`);
  const local = new Set(all.filter(({ path }) => isLocal(path)).flatMap(faults));
  return all
    .filter((one) => isLocal(one.path) || !faults(one).some((fault) => local.has(fault)))
    .map(({ finding }) => finding);
}

function pathFinding(path: Path, index: number, seen: Observations): Finding | undefined {
  const blocked = tunnelsOf(path, index).find(({ link }) => seen.silent.get(index)?.includes(link));
  if (blocked) return blockedFinding(blocked);
  const measured = seen.measurements.get(index);
  if (!measured) return undefined;
  const { ping, mtu, largest = 0, tcpBytes = 0, ipv6 } = measured;
  const reports = path.pods.map(({ name }) => seen.reports.get(name) ?? {});
  const where = [pairText(nodesOf(path))];
  const through = `through ${wayOf(path.kind)}`;
  if (!ping) {
    const message = `The tunnels' probes pass, but no ping gets ${through}.`;
    return failure('NotForwarded', where, message, OTHER_DATAPATH);
  }
  if (largest < mtu) {
    // The finding about the nodes' MTUs says this already.
    const differ = path.kind === 'BetweenNodes' && reports.some((r) => (r.mtu ?? mtu) !== mtu);
    if (differ && reports.some((report) => largest >= (report.mtu ?? mtu))) return undefined;
    const message = `Packets of up to ${largest} bytes pass ${through}, but tunnels should carry ${mtu}.`;
    const cure = `Lower the pods' MTU by ${mtu - largest} in the CNI's configuration, or raise that of the network under them.`;
    return failure('LargePacketsLost', where, message, cure);
  }
  if (carriesTcp(measured) === undefined) {
    const message = `TCP moved ${through} but did not finish, while pings took ${measured.roundTripMs} ms.`;
    return caution('TcpSlow', where, message, 'Check again when the nodes are less busy.');
  }
  if (!carriesTcp(measured)) {
    const share = tcpBytes === 0 ? 'nothing' : `only ${tcpBytes} of ${BULK_BYTES} bytes`;
    const message = `Pings pass ${through}, but TCP carried ${share}.`;
    const cure =
      "Turn off the offloads of the nodes' interfaces with `ethtool -K DEVICE gro off tx off`, and look for a firewall that inspects or limits UDP.";
    return failure('TcpStalls', where, message, cure);
  }
  if (ipv6 !== false || reports.some(({ warning }) => warning)) return undefined;
  const cure = "If customers need IPv6, see that it is enabled in the nodes' kernels and in pods.";
  return caution('NoIpv6', where, `IPv4 passes ${through}, but IPv6 does not.`, cure);
}

function blockedFinding({ ends }: PathTunnel): Finding {
  const nodes = [...new Set(ends.map(({ node }) => node))];
  const hosts = ends.filter(({ role }) => role === 'host-switch').length;
  const parties = ['pods', "a pod and a node's own address", "the nodes' own addresses"][hosts];
  const places =
    nodes.length > 1
      ? "NetworkPolicies, the nodes' firewalls and security groups"
      : "NetworkPolicies and the node's firewall";
  return failure(
    'TunnelBlocked',
    [pairText(nodes)],
    `UDP ${PORTS.vxlan} does not pass between ${parties}, so tunnels stay silent.`,
    `Allow UDP ${PORTS.vxlan} both ways in ${places}.`,
  );
}

function wayOf(kind: PathKind): string {
  if (kind === 'OnNode') return 'a switch';
  if (kind === 'BetweenNodes') return 'a tunnel between switches';
  if (kind === 'OnHost') return 'a host-network switch';
  if (kind === 'BetweenHosts') return 'a tunnel between host-network switches';
  return 'a tunnel from a pod to a host-network switch';
}
