import { existsSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { attempt, run, say } from './command.js';

const POLICY = '/usr/sbin/policy-rc.d';
const APT_FLAGS = ['--yes', '--no-install-recommends', '--option=DPkg::Lock::Timeout=300'];

export const OVS_PACKAGES = [
  ...['openvswitch-switch', 'iproute2', 'nftables', 'ethtool'],
  ...['iputils-ping', 'traceroute', 'iperf3', 'tcpdump', 'containernetworking-plugins'],
];

/** Installs those of the Debian packages that are missing. */
export async function installPackages(packages: readonly string[]): Promise<void> {
  const missing = await missingPackages(packages);
  if (missing.length === 0) return;
  if (process.getuid?.() !== 0) {
    throw new Error(`Run as root, or install these packages first: ${missing.join(' ')}`);
  }
  say(`Installing ${missing.join(' ')}`);
  // An unreachable third-party source fails the update, yet matters only if the install fails too.
  const update = await attempt(['apt-get', 'update']);
  if (update.status !== 0) say(update.stderr);
  await withoutStartingDaemons(() =>
    run(['apt-get', 'install', ...APT_FLAGS, ...missing], {
      env: { DEBIAN_FRONTEND: 'noninteractive' },
      timeoutMs: 1_200_000,
    }),
  );
}

async function missingPackages(packages: readonly string[]): Promise<string[]> {
  if (!existsSync('/etc/debian_version')) {
    throw new Error(`These tests need Debian or a derivative, with: ${packages.join(' ')}`);
  }
  const listing = await run(['dpkg-query', '--show', '-f', '${Package} ${db:Status-Status}\n']);
  const known = new Set(listing.split('\n'));
  return [...new Set(packages)].filter((name) => !known.has(`${name} installed`));
}

/** Debian starts a daemon on installing it, unless this hook says 101. A machine's own hook stays. */
async function withoutStartingDaemons(install: () => Promise<unknown>): Promise<void> {
  const ours = !existsSync(POLICY);
  if (ours) await writeFile(POLICY, '#!/bin/sh\nexit 101\n', { mode: 0o755 });
  try {
    await install();
  } finally {
    if (ours) await rm(POLICY);
  }
}
