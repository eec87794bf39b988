import { pairText, type Finding } from '../doctor/finding.js';
import type { PathKind } from '../doctor/paths.js';
import type { NodeReport, Report, SwitchFacts } from '../doctor/report.js';
import { table } from './layout.js';

const SWITCHES: Record<PathKind, string> = {
  OnNode: 'pod',
  BetweenNodes: 'pod',
  OnHost: 'host',
  BetweenHosts: 'host',
  PodToHost: 'pod to host',
};

/** The doctor's report for people: the nodes, the paths, each finding with its cure, and a verdict. */
export function doctorLines(report: Report): string[] {
  const sections = [
    report.nodes.some(({ datapath }) => datapath) ? nodeLines(report.nodes) : [],
    report.paths.length > 0 ? pathLines(report) : [],
    ...report.findings.map(findingLines),
  ];
  return [
    ...sections.flatMap((lines) => (lines.length > 0 ? [...lines, ''] : [])),
    verdict(report),
  ];
}

function nodeLines(nodes: readonly NodeReport[]): string[] {
  const cells = (facts: SwitchFacts | null): string[] =>
    [facts?.datapath, facts?.mtu].map((fact) => String(fact ?? '-'));
  const hosts = nodes.some(({ hostNetwork }) => hostNetwork);
  return table(
    ['NODE', 'DATAPATH', 'TUNNEL MTU', ...(hosts ? ['HOST DATAPATH', 'HOST TUNNEL MTU'] : [])],
    nodes.map((node) => [node.name, ...cells(node), ...(hosts ? cells(node.hostNetwork) : [])]),
  );
}

function pathLines({ paths }: Report): string[] {
  const mark = (passed: boolean | null): string =>
    passed === null ? '-' : passed ? 'ok' : 'FAILED';
  return table(
    ['PATH', 'NETWORK', 'TUNNELS', 'PING', 'FULL SIZE', 'BULK TCP', 'IPV6'],
    paths.map(({ kind, nodes, tunnels, ping, fullSize, tcp, ipv6 }) => [
      pairText(nodes),
      SWITCHES[kind],
      ...[tunnels, ping, fullSize, tcp, ipv6].map(mark),
    ]),
  );
}

function findingLines({ severity, where, message, cure }: Finding): string[] {
  const place = where.length > 0 ? `${where.join(', ')}: ` : '';
  return [`${severity}: ${place}${message}`, `  cure: ${cure}`];
}

function verdict({ answer, image, namespace, nodes }: Report): string {
  if (answer === 'no') return `${image} does not work in the namespace ${namespace}.`;
  const checked = nodes.filter(({ skipped }) => !skipped).length;
  const count = `${checked} of ${nodes.length} ${nodes.length === 1 ? 'node' : 'nodes'}`;
  return `${image} works in the namespace ${namespace}. Checked ${count}.`;
}
