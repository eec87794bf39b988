/** The driver pod's program. It dials the other pods as the operator would, and logs what it sees. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DRIVER_PLAN, type DriverPlan } from '../protocol.js';
import { Driver } from './driver.js';

// Process 1 ignores the signals that it has no handler for.
process.on('SIGTERM', () => process.exit(0));
const text = readFileSync(join(DRIVER_PLAN.folder, DRIVER_PLAN.file), 'utf8');
const lines = await new Driver(JSON.parse(text) as DriverPlan).run();
// The open sessions keep the process alive, and so the pod ready, until it is deleted.
for (const line of lines) console.log(JSON.stringify(line));
