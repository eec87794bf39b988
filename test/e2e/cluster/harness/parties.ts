/** The resources of small test networks, whose prefixes all come from the Principal `root`. */
import { resource } from './tenant.js';

export const TRUST = { prefixRoots: [{ principal: 'root' }] };

export const nsp = (name: string, spec: object = {}) =>
  resource('NSP', name, { trust: TRUST, ...spec });
export const link = (from: string, to: string, spec: object = {}) =>
  resource('PeeringLink', `${from}-${to}`, { from, to, ...spec });
export const allow = (owner: string) =>
  resource('ConnectivityPolicy', owner, { owner, allow: [{ anyone: true }] });

/** It holds 10.NUMBER.0.1 and 2001:db8:NUMBER::1, and talks to anyone. */
export function customer(name: string, number: number, ...nsps: string[]): object[] {
  const prefixes = [`10.${number}.0.0/24`, `2001:db8:${number}::/48`];
  return [
    resource('Principal', name),
    resource('Delegation', name, { issuer: 'root', subject: name, prefixes }),
    ...prefixes.map((prefix, i) => resource('Route', `${name}-${i}`, { origin: name, prefix })),
    allow(name),
    ...nsps.map((to) => link(name, to)),
  ];
}

//        / rogue \        rogue is the cheapest and n2 the dearest.
// a - s1 -- n1 -- s2 - b  b takes packets only through secure NSPs, which are all but rogue.
//        \  n2   /
const TRANSIT = { rogue: 1, n1: 2, n2: 3 };
const SECURE = ['s1', 'n1', 'n2', 's2'];

export const A_TO_B = { from: 'a-gateway', source: '10.1.0.1', destination: '10.2.0.1' };

export const THREE_TRANSITS = [
  resource('Principal', 'root'),
  ...[...SECURE, 'rogue'].map((name) => nsp(name)),
  ...SECURE.map((subject) =>
    resource('Delegation', subject, { issuer: 'root', subject, tags: ['root:secure'] }),
  ),
  ...Object.entries(TRANSIT).flatMap(([to, cost]) =>
    ['s1', 's2'].map((s) => link(s, to, { cost })),
  ),
  ...customer('a', 1, 's1'),
  ...customer('b', 2, 's2'),
  resource('PathPolicy', 'b', {
    owner: 'b',
    prefix: '10.2.0.0/24',
    require: { allTags: ['root:secure'] },
  }),
];
