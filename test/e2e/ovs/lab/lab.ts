import { spawn, type ChildProcess } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createServer, type Server, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Authority } from '../../../../src/switch/authority.js';
import {
  ATTACH_POD,
  GATEWAY_POD,
  SWITCH_POD,
  SWITCH_VARIABLES,
  type PodNeeds,
  type SessionOptions,
} from '../../../../src/switch/control.js';
import { GatewaySession } from '../../../../src/switch/gateway-session.js';
import { SwitchSession } from '../../../../src/switch/switch-session.js';
import { REPOSITORY } from '../../command.js';
import { Namespace } from './namespace.js';
import { Pod } from './pod.js';

export const POD_MTU = 1450;
const POD_FILES = { hosts: '127.0.0.1\tlocalhost\n', 'resolv.conf': 'nameserver 10.99.0.1\n' };

function withDatapath(variables: Record<string, string>): Record<string, string> {
  const { datapath } = SWITCH_VARIABLES;
  return { [datapath]: process.env[datapath] ?? 'Userspace', ...variables };
}

/**
 * A dual-stack pod network with no route out: one namespace stands for the node, and each pod has
 * its own. Pods have the least friendly settings that they can inherit: forwarding, strict rp_filter.
 */
export class Lab {
  private readonly namespaces: Namespace[] = [];
  private readonly pods: Pod[] = [];
  private readonly sessions: { close(): void }[] = [];
  private readonly loopback = `127.${randomInt(1, 255)}.${randomInt(256)}`;
  private readonly relay: ChildProcess;
  private handedOver: Promise<void> = Promise.resolve();
  private lastHost = 1;
  private cuts = 0;
  private readonly starting: Promise<unknown>[] = [];

  private constructor(
    readonly node: Namespace,
    readonly authority: Authority,
    readonly directory: string,
    private readonly family: 4 | 6,
  ) {
    const [program, ...args] = node.wrap(process.execPath, 'test/e2e/ovs/lab/relay.js');
    this.relay = spawn(program, args, { cwd: REPOSITORY, stdio: ['ignore', 1, 2, 'ipc'] });
  }

  /** `family` is that of the pods' primary addresses. */
  static async create(family: 4 | 6 = 4): Promise<Lab> {
    const node = await Namespace.create();
    await node.ip(
      'link add cni0 up address 02:00:00:00:00:01 type bridge mcast_snooping 0',
      'address add 10.99.0.1/24 dev cni0',
      'address add fd99::1/64 dev cni0 nodad',
    );
    const directory = await mkdtemp(join(tmpdir(), 'ovs-'));
    return new Lab(node, await Authority.generate(), directory, family);
  }

  /** On the userspace datapath, unless `variables` or this process's environment ask for another. */
  startSwitch(name: string, variables: Record<string, string> = {}): Promise<Pod> {
    return this.startPod(name, SWITCH_POD, withDatapath(variables));
  }

  /** A switch pod whose container has yet to be started. */
  placeSwitch(name: string, variables: Record<string, string> = {}): Promise<Pod> {
    return this.buildPod(name, SWITCH_POD, withDatapath(variables));
  }

  /** A user's pod, with the attach container in it. */
  startWorkload(name: string): Promise<Pod> {
    return this.startPod(name, ATTACH_POD);
  }

  startGateway(name: string): Promise<Pod> {
    return this.startPod(name, GATEWAY_POD);
  }

  target({ place }: Pod): SessionOptions {
    return { host: place.host, pod: place.name, authority: this.authority };
  }

  switchSession(pod: Pod, options: Partial<SessionOptions> = {}): SwitchSession {
    const session = new SwitchSession({ ...this.target(pod), ...options });
    this.sessions.push(session);
    return session;
  }

  gatewaySession(pod: Pod, options: Partial<SessionOptions> = {}): GatewaySession {
    const session = new GatewaySession({ ...this.target(pod), ...options });
    this.sessions.push(session);
    return session;
  }

  /** Stops or resumes all control traffic, without closing any connection. */
  partition(on: boolean): void {
    this.relay.kill(on ? 'SIGSTOP' : 'SIGCONT');
  }

  /** Takes the connections that are made to a port of the node, which is 10.99.0.1. */
  async listenOnNode(port: number, accept: (socket: Socket) => void): Promise<void> {
    await this.handedOver;
    this.relay.send({ port });
    const [, server] = (await once(this.relay, 'message')) as [string, Server];
    this.sessions.push(server.on('connection', accept));
  }

  /** A namespace with no cable yet. */
  async isolated(): Promise<Namespace> {
    const network = await Namespace.create();
    this.namespaces.push(network);
    return network;
  }

  /** Drops all that one pod sends to another, as a failed underlay would. Returns the undoing. */
  async cut(from: Pod, to: Pod): Promise<() => Promise<void>> {
    const table = `netdev cut_${++this.cuts}`;
    await this.node.nft(`table ${table} {
      chain cut {
        type filter hook ingress device "${from.place.name.name}" priority 0
        ${this.family === 4 ? 'ip' : 'ip6'} daddr ${to.ip} drop
      }
    }`);
    return () => this.node.nft(`delete table ${table}`);
  }

  /** Something on the pod network. The node's end of its cable is called `name`. */
  async plugIn(name: string): Promise<{ network: Namespace; ip: string; number: number }> {
    const number = ++this.lastHost;
    const network = await this.isolated();
    const peer = `peer name eth0 mtu ${POD_MTU} netns ${network.pid}`;
    await this.node.ip(`link add name ${name} up mtu ${POD_MTU} master cni0 type veth ${peer}`);
    const settings = ['ipv4/ip_forward', 'ipv6/conf/all/forwarding', 'ipv4/conf/all/rp_filter'];
    await network.run(
      'sh',
      '-c',
      settings.map((path) => `echo 1 >/proc/sys/net/${path}`).join(';'),
    );
    await network.ip(
      'link set eth0 up',
      `address add 10.99.0.${number}/24 dev eth0`,
      `address add fd99::${number}/64 dev eth0 nodad`,
      'route add default via 10.99.0.1',
      'route add ::/0 via fd99::1',
    );
    return { network, number, ip: this.family === 4 ? `10.99.0.${number}` : `fd99::${number}` };
  }

  /** The last lines that each pod has logged. */
  logs(): string {
    const last = (log: string): string => log.trimEnd().split('\n').slice(-12).join('\n');
    return this.pods.map(({ place, log }) => `${place.name.name}:\n${last(log)}`).join('\n');
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.starting);
    for (const session of this.sessions) session.close();
    this.relay.kill('SIGKILL');
    await Promise.all(this.pods.map((pod) => pod.kill()));
    for (const namespace of [...this.namespaces, this.node]) namespace.close();
    await rm(this.directory, { recursive: true, force: true });
  }

  private startPod(name: string, needs: PodNeeds, variables = {}): Promise<Pod> {
    const started = this.buildPod(name, needs, variables).then((pod) =>
      pod.start().then(() => pod),
    );
    this.starting.push(started);
    return started;
  }

  private async buildPod(
    shortName: string,
    needs: PodNeeds,
    variables: Record<string, string>,
  ): Promise<Pod> {
    const { network, ip, number } = await this.plugIn(shortName);
    const name = { namespace: 'lab', name: shortName };
    const directory = join(this.directory, shortName);
    await mkdir(directory);
    const files = { ...(await this.authority.issue(name)), ...POD_FILES };
    for (const [file, text] of Object.entries(files)) await writeFile(join(directory, file), text);
    const host = `${this.loopback}.${number}`;
    for (const { containerPort, protocol } of needs.ports) {
      if (protocol !== 'TCP') continue;
      await (this.handedOver = this.handedOver.then(() => this.expose(host, ip, containerPort)));
    }
    const pod = new Pod({ name, needs, network, ip, host, directory, variables });
    this.pods.push(pod);
    return pod;
  }

  private async expose(loopback: string, host: string, port: number): Promise<void> {
    const server = createServer().listen(port, loopback);
    await once(server, 'listening');
    this.relay.send({ host, port }, server);
    await once(this.relay, 'message');
    server.close();
  }
}
