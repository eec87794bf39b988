import { expect, test } from '@jest/globals';
import { largestPacket } from '../../../src/doctor/pod/traffic.js';

test.each([100, 101, 1350, 8949, 8950])('the search finds a limit of %d bytes', async (limit) => {
  expect(await largestPacket(8950, async (size) => size <= limit)).toBe(limit);
});

test.each([1350, 1450])('answers that come late do not hide a limit of %d', async (limit) => {
  let asked = 0;
  const passes = async (size: number, seconds: number): Promise<boolean> =>
    size <= limit && (++asked > 3 || seconds > 1);
  expect(await largestPacket(1450, passes)).toBe(limit);
});
