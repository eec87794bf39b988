import { GROUPS } from './cases/core.js';
import { kernelSuite } from './machine/suite.js';

kernelSuite('cases/core.ts', GROUPS);
