import { join } from 'node:path';
import { expect } from '@jest/globals';
import type { Report } from '../../../../src/doctor/report.js';
import { attempt, REPOSITORY, run, type Command } from '../../command.js';
import type { Cluster } from './cluster.js';

export function doctorCommand(cluster: Cluster, ...args: string[]): Command {
  return cluster.reaching(['node', join(REPOSITORY, 'dist/cli/main.js'), 'doctor', ...args]);
}

/** The doctor's pods, Secrets and Jobs, in all namespaces. */
export async function doctorObjects(cluster: Cluster): Promise<string[]> {
  const names = await cluster.kubectl(['get', 'pods,secrets,jobs', '-A', '-o', 'name']);
  return names.split('\n').filter((name) => name.includes('exoplex-doctor'));
}

/** Runs the doctor, and checks that its exit status fits its answer and that it left nothing. */
export async function doctor(cluster: Cluster, ...args: string[]): Promise<Report> {
  const command = doctorCommand(cluster, '-o', 'json', '--timeout=180', ...args);
  const { status, stdout, stderr } = await attempt(command, { timeoutMs: 600_000 });
  expect(stderr).toBe('');
  const report = JSON.parse(stdout) as Report;
  expect(status).toBe(report.answer === 'yes' ? 0 : 1);
  expect(await doctorObjects(cluster)).toEqual([]);
  return report;
}

/** Leaves out the warnings that depend on the machine's modules or its speed. */
export function findingsOf({ findings }: Report): Report['findings'] {
  return findings.filter(({ reason }) => reason !== 'DatapathFallback' && reason !== 'TcpSlow');
}

/** Has the second node drop the packets that it forwards and that match, while `body` runs. */
export async function dropping<T>(
  cluster: Cluster,
  match: string,
  body: () => Promise<T>,
): Promise<T> {
  const nft = (script: string): Promise<string> =>
    run([...cluster.nodes[1]!.onNetwork, 'nft', script]);
  const rules = ['iifname', 'oifname'].map((side) => `${side} "eth0" ${match} drop;`).join(' ');
  await nft(
    `table inet fault { chain forward { type filter hook forward priority 0; ${rules} }; }`,
  );
  try {
    return await body();
  } finally {
    await nft('delete table inet fault');
  }
}

/** Makes a namespace that is ready for pods, and returns its name. */
export async function namespaceFor(cluster: Cluster, purpose: string): Promise<string> {
  const name = `exoplex-${purpose}`;
  await cluster.kubectl(['create', 'namespace', name]);
  await cluster.kubectl(['wait', '--for=create', '-n', name, 'sa/default', '--timeout=2m']);
  return name;
}
