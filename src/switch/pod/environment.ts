import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { messageOf } from '../channel.js';
import type { PodCredentials, PodNeeds } from '../control.js';
import { canonicalAddress, checkAddress } from '../tunnel.js';
import { findUnderlay, type Underlay } from './underlay.js';

export interface Environment {
  readonly underlay: Underlay;
  readonly credential: (file: keyof PodCredentials) => string;
}

/** The kubelet mounts this file, and shows its text in the pod's status once the container ends. */
const TERMINATION_LOG = '/dev/termination-log';

export function setTerminationMessage(message: string): void {
  try {
    if (existsSync(TERMINATION_LOG)) writeFileSync(TERMINATION_LOG, message);
  } catch (error) {
    log(`the termination message cannot be written: ${messageOf(error)}`);
  }
}

export function log(message: string): void {
  console.log(`${new Date().toISOString()} ${message}`);
}

/** Ends the container, and with it every process in it. Kubernetes then starts it again. */
export function die(cause: unknown): never {
  // The operator looks for a line of this form.
  const line = `fatal: ${messageOf(cause).replace(/\s+/g, ' ')}`;
  setTerminationMessage(line);
  console.error(`${new Date().toISOString()} ${line}`);
  process.exit(1);
}

export function runPod(needs: PodNeeds, main: (environment: Environment) => Promise<void>): void {
  // Process 1 ignores the signals that it has no handler for.
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => process.exit(0));
  process.on('uncaughtException', (error) => {
    console.error(error);
    die(error);
  });
  readEnvironment(needs)
    .then(main)
    .then(() => log('ready'), die);
}

/** Opens the port that the kubelet probes. */
export async function announceReady(port: number): Promise<void> {
  await once(createServer((probe) => probe.destroy()).listen(port), 'listening');
}

async function readEnvironment(needs: PodNeeds): Promise<Environment> {
  const variable = needs.podIpVariable;
  const address = canonicalAddress(checkAddress(process.env[variable], variable));
  const underlay = await findUnderlay(address);
  if (!underlay)
    throw new Error(`no interface has the address ${address}, which ${variable} gives`);
  const directory = process.env.EXOPLEX_TLS_DIR ?? needs.credentialsPath;
  return { underlay, credential: (file) => join(directory, file) };
}
