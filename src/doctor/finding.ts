export type Reason =
  | 'NoNodes'
  | 'NodeSkipped'
  | 'PodSecurity'
  | 'Quota'
  | 'Refused'
  | 'ImagePull'
  | 'NodeRefused'
  | 'HostPortsTaken'
  | 'PodFailed'
  | 'PodNotReady'
  | 'DatapathFallback'
  | 'ControlBlocked'
  | 'NotConfigured'
  | 'TunnelBlocked'
  | 'NotForwarded'
  | 'LargePacketsLost'
  | 'MtuDiffers'
  | 'TcpStalls'
  | 'TcpSlow'
  | 'NoIpv6'
  | 'Unfinished'
  | 'LeftBehind';

export interface Finding {
  /** Only an error makes the answer no. */
  readonly severity: 'error' | 'warning';
  readonly reason: Reason;
  /** Nodes, or pairs of them as `a <-> b`. Empty if it concerns the whole cluster. */
  readonly where: readonly string[];
  readonly message: string;
  readonly cure: string;
}

/** The doctor could not ask its question, so the answer is neither yes nor no. */
export class DoctorError extends Error {
  override name = 'DoctorError';
}

export function failure(reason: Reason, where: string[], message: string, cure: string): Finding {
  return { severity: 'error', reason, where, message, cure };
}

export function caution(reason: Reason, where: string[], message: string, cure: string): Finding {
  return { severity: 'warning', reason, where, message, cure };
}

export function pairText(nodes: readonly string[]): string {
  return nodes.join(' <-> ');
}

/** Says each thing once, with all the places where it holds. Errors come first. */
export function merged(findings: readonly Finding[]): Finding[] {
  const byText = new Map<string, { finding: Finding; where: Set<string> }>();
  for (const finding of findings) {
    const key = JSON.stringify({ ...finding, where: undefined });
    const entry = byText.get(key) ?? { finding, where: new Set() };
    for (const place of finding.where) entry.where.add(place);
    byText.set(key, entry);
  }
  return [...byText.values()]
    .map(({ finding, where }) => ({ ...finding, where: [...where] }))
    .sort((a, b) => a.severity.localeCompare(b.severity));
}
