import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type TLSSocket } from 'node:tls';
import { PORTS, type GatewayConfig } from '../control.js';
import { readGeneration } from '../fence.js';
import { checkGatewayConfig } from '../gateway-config.js';
import { JsonRpc } from '../json-rpc.js';
import type { Environment } from './environment.js';
import { ATTACHMENT } from './gateway-firewall.js';
import type { Prober } from './prober.js';
import { ipBatch, ipList } from './tools.js';

/** `operator` is the address that the request came from. Resolves with `GatewayState.warning`. */
type Configure = (config: GatewayConfig, operator: string) => Promise<string | undefined>;

/** Takes an operator's requests, one at a time, unless a later operator has been in touch. */
export class GatewayServer {
  private queue: Promise<unknown> = Promise.resolve();
  /** The connections that have stated a generation. */
  private readonly claims = new Map<JsonRpc, number>();
  /** The VNIs that each connection was last told are silent. */
  private readonly told = new Map<JsonRpc, string>();

  private constructor(
    private readonly prober: Prober,
    private readonly configure: Configure,
    private highest: number,
  ) {}

  /** The attachment's alias holds the generation, since it outlives the container. */
  static async listen(
    { underlay, credential }: Environment,
    prober: Prober,
    configure: Configure,
  ): Promise<void> {
    const [attachment] = await ipList<{ ifalias?: string }>('link', 'show', ATTACHMENT);
    const gateway = new GatewayServer(prober, configure, readGeneration(attachment?.ifalias));
    prober.onChange = () => gateway.report();
    const server = createServer({
      key: readFileSync(credential('tls.key')),
      cert: readFileSync(credential('tls.crt')),
      ca: readFileSync(credential('ca.crt')),
      requestCert: true,
      rejectUnauthorized: true,
      handshakeTimeout: 5000,
      noDelay: true,
    });
    server.on('secureConnection', (socket) => gateway.serve(socket, underlay.address));
    server.on('tlsClientError', (_, socket) => socket.destroy());
    await once(server.listen(PORTS.gateway, underlay.address), 'listening');
  }

  private serve(socket: TLSSocket, podAddress: string): void {
    const rpc = new JsonRpc(socket, 'operator');
    const operator = socket.remoteAddress ?? podAddress;
    let generation = Infinity;
    let isOpen = true;
    rpc.serve('claim', ([stated]) => {
      if (stated === null) return this.highest;
      generation = readGeneration(stated);
      this.claims.set(rpc, generation);
      return this.inTurn(() => this.claim(generation));
    });
    rpc.serve('configure', ([config]) =>
      this.inTurn(async () => {
        if (generation < this.highest) throw new Error('a later operator has taken over');
        if (!this.told.has(rpc) && isOpen) this.told.set(rpc, '');
        return this.configure(checkGatewayConfig(config), operator).finally(() => this.report());
      }),
    );
    void rpc.closed.then(() => {
      isOpen = false;
      this.claims.delete(rpc);
      this.told.delete(rpc);
    });
  }

  /** A switch that has died cannot say that its links are silent, so this end does. */
  private report(): void {
    const silent = this.prober.unheard();
    for (const [rpc, told] of this.told) {
      if (told !== silent.join()) rpc.call('silent', silent).catch(() => {});
      this.told.set(rpc, silent.join());
    }
  }

  private async claim(generation: number): Promise<number> {
    if (generation <= this.highest) return this.highest;
    await ipBatch([`link set ${ATTACHMENT} alias ${generation}`]);
    this.highest = generation;
    for (const [rpc, theirs] of this.claims) if (theirs < generation) rpc.close();
    return generation;
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const done = this.queue.then(work);
    this.queue = done.catch(() => {});
    return done;
  }
}
