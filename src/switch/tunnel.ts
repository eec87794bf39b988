import { isIP, SocketAddress } from 'node:net';
import { TOKEN_BYTES, type StitchInterface, type Tunnel } from './control.js';

const MAX_VNI = 2 ** 24 - 1;
const TOKEN = new RegExp(`^[0-9a-f]{${2 * TOKEN_BYTES}}$`);

/** Equal for two tunnels exactly when one can stand for the other. */
export function tunnelKey({ link, remote, vni }: Tunnel): string {
  return `${link} ${remote} ${vni}`;
}

/** Addresses end up in `ip` and `nft` scripts, so nothing but a plain one gets past here. */
export function checkAddress(value: unknown, what: string): string {
  if (typeof value === 'string' && isIP(value) !== 0 && !value.includes('%')) return value;
  throw new Error(`${what} must be an IP address, not ${JSON.stringify(value)}`);
}

export function familyOf(address: string): 4 | 6 {
  return address.includes(':') ? 6 : 4;
}

/** The one spelling that the kernel's tools print. */
export function canonicalAddress(address: string): string {
  return new SocketAddress({ address, family: `ipv${familyOf(address)}` }).address;
}

export function checkTunnel(value: unknown): Tunnel {
  const { link, remote, vni, probe, token } = (value ?? {}) as Partial<
    Record<keyof Tunnel, unknown>
  >;
  if (typeof link !== 'string' || !/^\w[\w./+-]*$/.test(link)) {
    throw new Error(`${JSON.stringify(link)} is not the name of a link`);
  }
  if (typeof vni !== 'number' || !Number.isInteger(vni) || vni < 1 || vni > MAX_VNI) {
    throw new Error(`the VNI of ${link} must be 1 to ${MAX_VNI}, not ${String(vni)}`);
  }
  const tunnel = {
    link,
    remote: checkAddress(remote, `the remote end of ${link}`),
    vni,
    ...(token !== undefined && { token: checkToken(token, link) }),
  };
  return probe === true || probe === 'arp' || probe === 'once' ? { ...tunnel, probe } : tunnel;
}

function checkToken(token: unknown, link: string): string {
  if (typeof token === 'string' && TOKEN.test(token)) return token;
  throw new Error(`the token of ${link} must be ${TOKEN_BYTES} bytes in hexadecimal`);
}

export function checkTunnels(values: unknown): Tunnel[] {
  if (!Array.isArray(values)) throw new Error('tunnels must be a list');
  const tunnels = values.map(checkTunnel);
  for (const field of ['link', 'vni'] as const) {
    const seen = new Set<unknown>();
    for (const { [field]: value } of tunnels) {
      if (seen.has(value)) throw new Error(`two tunnels have the ${field} ${value}`);
      seen.add(value);
    }
  }
  return tunnels;
}

/** The name ends up in scripts too, and must not be one that the switch gives its own devices. */
export function checkInterface(name: string): string {
  if (!/^[A-Za-z\d][\w.-]{0,14}$/.test(name)) {
    throw new Error(`${JSON.stringify(name)} is not the name of an interface`);
  }
  if (/^(ex\d+|br0|ovs-.*|lo)$/.test(name)) throw new Error(`the name ${name} is the switch's own`);
  return name;
}

export function checkStitchports(stitchports: readonly StitchInterface[]): StitchInterface[] {
  const interfaces = new Set(stitchports.map((one) => one.interface));
  if (interfaces.size < stitchports.length) throw new Error('two stitchports share an interface');
  return stitchports.map((one) => ({ name: one.name, interface: checkInterface(one.interface) }));
}
