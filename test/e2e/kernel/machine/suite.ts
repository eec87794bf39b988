import { afterAll, beforeAll, describe, test } from '@jest/globals';
import { Machine } from './machine.js';
import type { CaseGroup } from './protocol.js';

/** Boots one machine, and makes a test of each case. */
export function kernelSuite(...groups: CaseGroup[]): void {
  let machine: Machine;
  beforeAll(async () => {
    machine = await Machine.start(groups);
    await machine.booted();
  });
  afterAll(() => machine?.stop());

  for (const { title: group, cases } of groups) {
    describe(group, () => {
      beforeAll(() => machine.ask({ group, hook: 'setUp' }));
      afterAll(() => machine.ask({ group, hook: 'tearDown' }));
      for (const name of Object.keys(cases)) test(name, () => machine.ask({ group, case: name }));
    });
  }
}
