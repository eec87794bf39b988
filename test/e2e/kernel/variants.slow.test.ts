import { GROUPS } from './cases/variants.js';
import { kernelSuite } from './machine/suite.js';

kernelSuite('cases/variants.ts', GROUPS);
