import { expect, test } from '@jest/globals';
import { Vnis } from '../../../src/operator/fabric/vnis.js';

const spoke = (n: number) => ({ link: `ns/l${n}`, from: `ns/c${n}`, customer: true, to: 'ns/hub' });
/** Enough links to one switch that a dozen pairs hash alike. */
const spokes = Array.from({ length: 20_000 }, (_, n) => spoke(n));

test('a VNI depends on the secret, the link and its ends, and on nothing else', () => {
  const vni = new Vnis('s').of(spoke(1));
  expect(new Vnis('s').of(spoke(1))).toBe(vni);
  expect(new Vnis('t').of(spoke(1))).not.toBe(vni);
  expect(new Vnis('s').of({ ...spoke(1), to: 'ns/other' })).not.toBe(vni);
});

test('no pod has a VNI twice, and a restart that adopts them moves none', () => {
  const before = new Vnis('s');
  expect(new Set(spokes.map((stitch) => before.of(stitch))).size).toBe(spokes.length);

  const moved = (after: Vnis) => spokes.toReversed().filter((s) => after.of(s) !== before.of(s));
  expect(moved(new Vnis('s'))).not.toEqual([]);
  const after = new Vnis('s');
  for (const stitch of spokes.toReversed()) after.adopt(stitch, before.of(stitch));
  expect(moved(after)).toEqual([]);
});

test('a token depends on the secret, the link and the pods at its ends', () => {
  const token = new Vnis('s').tokenOf(spoke(1), ['a', 'b']);
  expect(new Vnis('s').tokenOf(spoke(1), ['a', 'b'])).toBe(token);
  expect(new Vnis('t').tokenOf(spoke(1), ['a', 'b'])).not.toBe(token);
  expect(new Vnis('s').tokenOf(spoke(2), ['a', 'b'])).not.toBe(token);
  expect(new Vnis('s').tokenOf(spoke(1), ['a', 'c'])).not.toBe(token);
});

test('a switch cannot choose the VNI of its link', () => {
  const vnis = new Vnis('s');
  vnis.adopt(spoke(1), 7);
  expect(vnis.of(spoke(1))).toBe(new Vnis('s').of(spoke(1)));
});
