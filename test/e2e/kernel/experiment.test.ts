import { CASES } from './cases/experiment.js';
import { kernelSuite } from './machine/suite.js';

kernelSuite(CASES);
