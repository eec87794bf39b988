/** Runs beside a gateway, and sends back whatever arrives by TCP. The kernel answers the pings. */
import { createServer } from 'node:net';
import { ECHO_PORT } from '../protocol.js';

// Process 1 ignores the signals that it has no handler for.
process.on('SIGTERM', () => process.exit(0));
createServer((socket) => socket.on('error', () => {}).pipe(socket)).listen(ECHO_PORT, '0.0.0.0');
