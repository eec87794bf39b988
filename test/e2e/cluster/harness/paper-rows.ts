import { expect } from '@jest/globals';
import { between, edgeOf, type Row } from './paper.js';
import type { Tenant } from './tenant.js';
import { fateOf, pings, through } from './traffic.js';

/** The NSPs on the path saw every probe, the others none, and only the addressee got any. */
export async function expectRow(tenant: Tenant, { from, to, path }: Row): Promise<true> {
  const fate = path ? through(path, `${to}-gateway`) : through([edgeOf(from)]);
  expect({ from, to, ...(await fateOf(tenant, between(from, to))) }).toEqual({ from, to, ...fate });
  if (path) expect(await pings(tenant, between(from, to))).toBe(true);
  return true;
}
