import { HOST_NETWORK } from './host-network.js';

export const GROUPS = [HOST_NETWORK];
