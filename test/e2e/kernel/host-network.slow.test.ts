import { CASES } from './cases/host-network.js';
import { kernelSuite } from './machine/suite.js';

kernelSuite(CASES);
