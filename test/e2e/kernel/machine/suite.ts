import { afterAll, beforeAll, describe, test } from '@jest/globals';
import { Machine } from './machine.js';
import type { CaseGroup } from './protocol.js';

/**
 * Boots one machine, and makes a test of each case. `file` is the path, from test/e2e/kernel, of the
 * module that exports `groups` as `GROUPS`.
 */
export function kernelSuite(file: string, groups: readonly CaseGroup[]): void {
  let machine: Machine;
  beforeAll(async () => {
    machine = await Machine.start(file);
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
