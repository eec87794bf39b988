/** The one process that a switch pod starts: it runs Open vSwitch and looks after its ports. */
import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { BRIDGE, PORTS, SWITCH_POD, SWITCH_VARIABLES } from '../control.js';
import { Convergence } from '../convergence.js';
import { keepConnected } from '../dial.js';
import { OpenFlowClient } from '../openflow/client.js';
import { bridgeFacts, mendBridge, monitorBridge } from '../ovsdb/bridge.js';
import { OvsdbClient } from '../ovsdb/client.js';
import { NeighbourDiscovery } from '../packets/discovery.js';
import { familyOf } from '../tunnel.js';
import { keepDaemon, startDaemon, whenListening } from './daemons.js';
import { chooseDatapath } from './datapath.js';
import { announceReady, die, log, runPod } from './environment.js';
import { PortKeeper } from './port-keeper.js';
import { leaveHost } from './switch-ports.js';
import { run } from './tools.js';
import type { Underlay } from './underlay.js';

/** Where OVS's own tools look. The database is there too, and so outlives the container. */
const RUN_DIRECTORY = process.env.OVS_RUNDIR ?? SWITCH_POD.scratchPaths[0];
const DATABASE = join(RUN_DIRECTORY, 'conf.db');
const DATABASE_SOCKET = join(RUN_DIRECTORY, 'db.sock');
const BRIDGE_SOCKET = join(RUN_DIRECTORY, `${BRIDGE}.mgmt`);

runPod(SWITCH_POD, async (environment) => {
  const { underlay } = environment;
  const everywhere = familyOf(underlay.address) === 4 ? '0.0.0.0' : '[::]';
  await prepareFiles();
  const remotes = [`punix:${DATABASE_SOCKET}`, `pssl:${PORTS.ovsdb}:${everywhere}`];
  startDaemon('ovsdb-server', [DATABASE, ...remotes.map((r) => `--remote=${r}`)], environment);
  const ovsdb = new OvsdbClient(await whenListening(DATABASE_SOCKET));
  void ovsdb.closed.then(die);
  const ports = await followDatabase(ovsdb, underlay, everywhere);
  keepDaemon('ovs-vswitchd', [`unix:${DATABASE_SOCKET}`, '--disable-system'], environment);
  await attendBridge(ports);
  await announceReady(PORTS.switchReady);
});

async function prepareFiles(): Promise<void> {
  mkdirSync(RUN_DIRECTORY, { recursive: true });
  if (!existsSync('/dev/net/tun')) {
    mkdirSync('/dev/net', { recursive: true });
    await run('mknod', ['/dev/net/tun', 'c', '10', '200']);
  }
  try {
    await run('ovsdb-tool', ['compact', DATABASE]);
  } catch {
    // There is none yet, or it is damaged. The operator restores all that it held.
    rmSync(DATABASE, { force: true });
    await run('ovsdb-tool', ['create', DATABASE]);
  }
}

/** Keeps the bridge as it was made, and a device for each of its ports. */
async function followDatabase(
  ovsdb: OvsdbClient,
  underlay: Underlay,
  listenAddress: string,
): Promise<PortKeeper> {
  let onUpdate = (): void => {};
  const replica = await monitorBridge(ovsdb, () => onUpdate());
  const hostNetwork = process.env[SWITCH_VARIABLES.hostNetwork] === 'true';
  const asked = process.env[SWITCH_VARIABLES.datapath] || 'Auto';
  const datapath = bridgeFacts(replica).datapath ?? (await chooseDatapath(asked, hostNetwork));
  log(`the datapath is ${datapath}`);

  const bridge = new Convergence(() => {});
  const settings = { listenAddress, datapath, mtu: underlay.tunnelMtu };
  bridge.attach(async () => {
    const operations = mendBridge(replica, settings);
    if (operations.length > 0) await ovsdb.transact(operations);
  });
  await bridge.request();

  const ports = new PortKeeper(ovsdb, replica, { underlay, datapath, hostNetwork });
  onUpdate = () => {
    bridge.retryLater();
    ports.update();
  };
  if (hostNetwork) {
    process.on('exit', (status) => status === 0 && leaveHost(ports.tunnelDevices, datapath));
  }
  await ports.start();
  return ports;
}

/**
 * The pod's own connection to the bridge. It answers IPv6 hosts, so that they keep their next hop
 * while the operator is away, and its echoes show whether ovs-vswitchd has hung.
 */
function attendBridge(ports: PortKeeper): Promise<void> {
  const onLost = (why: string): void => {
    log(why);
    ports.setForwarding(false);
  };
  const discovery = new NeighbourDiscovery();
  return new Promise((listening) => {
    const serve = async (): Promise<Error> => {
      const bridge = await OpenFlowClient.open(await whenListening(BRIDGE_SOCKET));
      bridge.listen((news) => news.type === 'packet' && discovery.answer(news.packet, bridge));
      bridge.admitPackets('flow');
      await bridge.barrier();
      ports.setForwarding(true);
      listening();
      return bridge.closed;
    };
    void keepConnected(serve, onLost, new AbortController().signal);
  });
}
