import { EXPERIMENT } from './experiment.js';
import { NEIGHBOURS } from './neighbours.js';
import { START } from './start.js';

/** The first group needs a kernel that has not yet loaded the module. */
export const GROUPS = [EXPERIMENT, NEIGHBOURS, START];
