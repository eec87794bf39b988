import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net, { type AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';

export interface Listener {
  readonly port: number;
  stop(): Promise<void>;
}

export interface Proxy extends Listener {
  /** The `host:port` of each tunnel that was asked for. */
  readonly asked: string[];
}

export async function onLoopback(server: net.Server): Promise<Listener> {
  const sockets = new Set<net.Socket>();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    async stop() {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), 'close');
    },
  };
}

/** Whatever a client asks for, each tunnel leads to `port` on loopback. */
export async function httpProxy(
  port: number,
  { login, tls }: { login?: string; tls?: https.ServerOptions } = {},
): Promise<Proxy> {
  const asked: string[] = [];
  const server = tls ? https.createServer(tls) : http.createServer();
  server.on('connect', ({ url = '', headers }: http.IncomingMessage, socket: Duplex) => {
    if (login && headers['proxy-authorization'] !== `Basic ${btoa(login)}`) {
      return void socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
    }
    asked.push(url);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    relay(socket, port);
  });
  return { asked, ...(await onLoopback(server)) };
}

/** SOCKS5 with a password, for IPv4 addresses and names. Each tunnel leads to `port` on loopback. */
export async function socksProxy(port: number, login: string): Promise<Proxy> {
  const asked: string[] = [];
  const serve = async (socket: net.Socket): Promise<void> => {
    const next = async () => (await once(socket, 'data'))[0] as Buffer;
    await next();
    socket.write(Buffer.of(5, 2));
    const offer = await next();
    const end = 2 + offer[1]!;
    if (`${offer.subarray(2, end)}:${offer.subarray(end + 1)}` !== login) {
      return void socket.end(Buffer.of(1, 1));
    }
    socket.write(Buffer.of(1, 0));
    const request = await next();
    const host = request[3] === 1 ? request.subarray(4, 8).join('.') : request.subarray(5, -2);
    asked.push(`${host}:${request.readUInt16BE(request.length - 2)}`);
    socket.write(Buffer.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0));
    relay(socket, port);
  };
  const server = net.createServer((socket) => void serve(socket).catch(() => socket.destroy()));
  return { asked, ...(await onLoopback(server)) };
}

function relay(socket: Duplex, port: number): void {
  const upstream = net.connect(port, '127.0.0.1');
  socket.on('error', () => {}).on('close', () => upstream.destroy());
  upstream.on('error', () => socket.destroy());
  socket.pipe(upstream).pipe(socket);
}
