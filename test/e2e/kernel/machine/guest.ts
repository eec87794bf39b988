import { appendFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { inspect } from 'node:util';
import { SWITCH_VARIABLES } from '../../../../src/switch/control.js';
import type { CaseGroup, Reply, Request } from './protocol.js';

/** Runs in the emulated machine, and does what the host asks, one request at a time. */
export async function serve(groups: readonly CaseGroup[]): Promise<void> {
  // The lab asks for the userspace datapath unless told otherwise. Empty leaves the pod its default.
  process.env[SWITCH_VARIABLES.datapath] = '';
  // QEMU must translate all the machine code that V8 compiles, so pods start sooner without any.
  process.env.NODE_OPTIONS = '--jitless';
  const requests = createInterface(process.stdin);
  reply({});
  for await (const line of requests) {
    const request = JSON.parse(line) as Request;
    const group = groups.find(({ title }) => title === request.group)!;
    try {
      await ('hook' in request ? group[request.hook]() : group.cases[request.case]!());
      reply({});
    } catch (error) {
      reply({ failure: `${inspect(error, { depth: 1 })}\n${group.logs()}` });
    }
  }
}

function reply(message: Reply): void {
  appendFileSync('/dev/ttyS1', `${JSON.stringify(message)}\n`);
}
