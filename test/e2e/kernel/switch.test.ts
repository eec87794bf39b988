import { CASES as NEIGHBOURS } from './cases/neighbours.js';
import { CASES as START } from './cases/start.js';
import { kernelSuite } from './machine/suite.js';

kernelSuite(NEIGHBOURS, START);
