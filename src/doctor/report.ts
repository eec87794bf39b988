/** The doctor's answer, as `-o json` prints it. Null means that something was not measured. */
import type { Datapath } from '../switch/control.js';
import { failure, merged, type Finding } from './finding.js';
import type { Observations } from './judge.js';
import type { ChosenNode } from './nodes.js';
import { nodesOf, type Path, type PathKind, type Role } from './paths.js';
import { carriesTcp } from './protocol.js';

export interface SwitchFacts {
  readonly datapath: Datapath | null;
  /** The largest IP packet that its tunnels carry. */
  readonly mtu: number | null;
}

export interface NodeReport extends SwitchFacts {
  readonly name: string;
  readonly skipped: boolean;
  readonly hostNetwork: SwitchFacts | null;
}

export interface PathReport {
  readonly kind: PathKind;
  readonly nodes: readonly string[];
  /** Whether its tunnels' probes get through. */
  readonly tunnels: boolean | null;
  readonly ping: boolean | null;
  readonly fullSize: boolean | null;
  readonly tcp: boolean | null;
  readonly ipv6: boolean | null;
}

export interface Report {
  readonly answer: 'yes' | 'no';
  readonly image: string;
  readonly namespace: string;
  readonly nodes: readonly NodeReport[];
  readonly paths: readonly PathReport[];
  readonly findings: readonly Finding[];
}

export function reportOf(
  about: Pick<Report, 'image' | 'namespace'>,
  nodes: readonly ChosenNode[],
  seen: Observations,
  found: readonly Finding[],
): Report {
  const findings = merged([...found, ...skipFindings(nodes)]);
  const reports = new Map(seen.pods.map((p) => [`${p.node} ${p.role}`, seen.reports.get(p.name)]));
  const factsOf = (node: string, role: Role): SwitchFacts | null => {
    const { datapath, mtu = null } = reports.get(`${node} ${role}`) ?? {};
    return datapath ? { datapath, mtu } : null;
  };
  return {
    answer: findings.some(({ severity }) => severity === 'error') ? 'no' : 'yes',
    ...about,
    nodes: nodes.map(({ name, skipped }) => ({
      name,
      skipped: skipped !== undefined,
      ...(factsOf(name, 'switch') ?? { datapath: null, mtu: null }),
      hostNetwork: factsOf(name, 'host-switch'),
    })),
    paths: seen.paths.map((path, index) => pathReport(path, index, seen)),
    findings,
  };
}

function skipFindings(nodes: readonly ChosenNode[]): Finding[] {
  const skips = nodes.flatMap(({ skipped }) => skipped ?? []);
  if (skips.length < nodes.length) return skips;
  const cure = 'Add a Linux node that is ready, or name a cordoned or tainted one with --node.';
  return [failure('NoNodes', [], 'No node can run a switch.', cure), ...skips];
}

function pathReport(path: Path, index: number, seen: Observations): PathReport {
  const silent = seen.silent.get(index);
  const measured = seen.measurements.get(index);
  const { ping = null, mtu, largest, ipv6 = null } = measured ?? {};
  return {
    kind: path.kind,
    nodes: nodesOf(path),
    tunnels: silent ? silent.length === 0 : null,
    ping,
    fullSize: largest === undefined ? null : largest === mtu,
    tcp: (measured && carriesTcp(measured)) ?? null,
    ipv6,
  };
}
