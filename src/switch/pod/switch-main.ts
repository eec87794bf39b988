/** The one process that a switch pod starts: it runs Open vSwitch and looks after its ports. */
import { once } from 'node:events';
import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { createSecureContext } from 'node:tls';
import { messageOf } from '../channel.js';
import { PORTS, SWITCH_POD, SWITCH_VARIABLES, type Datapath } from '../control.js';
import { Convergence } from '../convergence.js';
import { keepConnected } from '../dial.js';
import { OpenFlowClient } from '../openflow/client.js';
import { mendBridge, monitorBridge, type BridgeSettings } from '../ovsdb/bridge.js';
import { OvsdbClient } from '../ovsdb/client.js';
import { NeighbourDiscovery } from '../packets/discovery.js';
import { familyOf } from '../tunnel.js';
import { startBridge, type BridgeSite } from './bridge-start.js';
import { Daemon, whenListening } from './daemons.js';
import { dropCachedFlows, removeDatapath } from './datapath.js';
import { announceReady, die, log, runPod, type Environment } from './environment.js';
import { PortKeeper } from './port-keeper.js';
import { BRIDGE_SOCKET, DATABASE, DATABASE_SOCKET, RUN_DIRECTORY } from './run-directory.js';
import { leaveHost } from './switch-ports.js';
import { killPrograms, run } from './tools.js';

/** A bridge that is away for this long will not come back unless the container is restarted. */
const BRIDGE_PATIENCE_MS = 60_000;

runPod(SWITCH_POD, async (environment) => {
  const { underlay } = environment;
  const listenAddress = familyOf(underlay.address) === 4 ? '0.0.0.0' : '[::]';
  const hostNetwork = process.env[SWITCH_VARIABLES.hostNetwork] === 'true';
  checkCredentials(environment);
  for (const port of [PORTS.ovsdb, PORTS.openflow]) await checkPortIsFree(port, underlay.address);
  const ovsdb = await startDatabase(environment, listenAddress);
  let onUpdate = (): void => {};
  const replica = await monitorBridge(ovsdb, () => onUpdate());
  const site = { environment, ovsdb, replica, listenAddress, hostNetwork };
  if (hostNetwork) process.on('exit', cleanNode);

  const settings = await startBridge(site, process.env[SWITCH_VARIABLES.datapath] || 'Auto');
  const { datapath } = settings;
  log(`the datapath is ${datapath}`);
  // The operator takes a container that has ended to be forwarding nothing.
  if (!hostNetwork) process.on('exit', () => dropCachedFlows(datapath));
  const bridge = await keepBridge(site, settings);
  const ports = new PortKeeper(ovsdb, replica, { underlay, datapath, hostNetwork });
  onUpdate = () => {
    bridge.retryLater();
    ports.update();
  };
  await ports.start();
  await attendBridge(ports, datapath);
  await announceReady(PORTS.switchReady);
});

/** Runs after a failure too, since nothing says that the container will start again. */
function cleanNode(): void {
  killPrograms();
  leaveHost();
  removeDatapath('Kernel');
  removeDatapath('Userspace');
}

/** Given files that it cannot use, OVS would only log that, and then refuse every connection. */
function checkCredentials({ credential }: Environment): void {
  try {
    const files = ['tls.key', 'tls.crt', 'ca.crt'] as const;
    const [key, cert, ca] = files.map((file) => readFileSync(credential(file)));
    createSecureContext({ key, cert, ca });
  } catch (error) {
    const cure = 'delete its Secret and the pod, and the operator makes both again';
    throw new Error(`the pod's TLS files cannot be used (${messageOf(error)}): ${cure}`, {
      cause: error,
    });
  }
}

/** Given a port that is taken, OVS would only log that, and run on out of the operator's reach. */
async function checkPortIsFree(port: number, address: string): Promise<void> {
  const server = createServer((caller) => caller.destroy());
  try {
    await once(server.listen(port, familyOf(address) === 4 ? '0.0.0.0' : '::'), 'listening');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error;
    const cure = 'stop that program, or move the switch to another node';
    throw new Error(`another program listens on TCP port ${port}: ${cure}`, { cause: error });
  }
  await once(server.close(), 'close');
}

async function startDatabase(environment: Environment, address: string): Promise<OvsdbClient> {
  mkdirSync(RUN_DIRECTORY, { recursive: true });
  try {
    await run('ovsdb-tool', ['compact', DATABASE]);
  } catch {
    // There is none yet, or it is damaged. The operator restores all that it held.
    rmSync(DATABASE, { force: true });
    await run('ovsdb-tool', ['create', DATABASE]);
  }
  const remotes = [`punix:${DATABASE_SOCKET}`, `pssl:${PORTS.ovsdb}:${address}`];
  const args = [DATABASE, ...remotes.map((remote) => `--remote=${remote}`)];
  void new Daemon('ovsdb-server', args, environment).ended.then(die);
  const ovsdb = new OvsdbClient(await whenListening(DATABASE_SOCKET));
  void ovsdb.closed.then(die);
  return ovsdb;
}

/** Keeps the bridge as it was made. */
async function keepBridge(site: BridgeSite, settings: BridgeSettings): Promise<Convergence> {
  const bridge = new Convergence(() => {});
  bridge.attach(async () => {
    const operations = mendBridge(site.replica, settings);
    if (operations.length > 0) await site.ovsdb.transact(operations);
  });
  await bridge.request();
  return bridge;
}

/**
 * The pod's own connection to the bridge. It answers IPv6 hosts, so that they keep their next hop
 * while the operator is away, and its echoes show whether ovs-vswitchd has hung.
 */
function attendBridge(ports: PortKeeper, datapath: Datapath): Promise<void> {
  let deadline: NodeJS.Timeout | undefined;
  const onLost = (why: string): void => {
    log(why);
    ports.setForwarding(false);
    dropCachedFlows(datapath);
    deadline ??= setTimeout(die, BRIDGE_PATIENCE_MS, 'ovs-vswitchd has not answered for a minute');
  };
  const discovery = new NeighbourDiscovery();
  return new Promise((listening) => {
    const serve = async (): Promise<Error> => {
      const bridge = await OpenFlowClient.open(await whenListening(BRIDGE_SOCKET));
      bridge.listen((news) => news.type === 'packet' && discovery.answer(news.packet, bridge));
      bridge.admitPackets('flow');
      await bridge.barrier();
      deadline = void clearTimeout(deadline);
      ports.setForwarding(true);
      listening();
      return bridge.closed;
    };
    void keepConnected(serve, onLost, new AbortController().signal);
  });
}
