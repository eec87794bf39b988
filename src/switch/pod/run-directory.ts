import { join } from 'node:path';
import { BRIDGE, SWITCH_POD } from '../control.js';

/** Where OVS's own tools look. The database is there too, and so outlives the container. */
export const RUN_DIRECTORY = process.env.OVS_RUNDIR ?? SWITCH_POD.scratchPaths[0];
export const DATABASE = join(RUN_DIRECTORY, 'conf.db');
export const DATABASE_SOCKET = join(RUN_DIRECTORY, 'db.sock');
export const BRIDGE_SOCKET = join(RUN_DIRECTORY, `${BRIDGE}.mgmt`);
