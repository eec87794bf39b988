/** Starts ovs-vswitchd on the first of the permitted datapaths on which the bridge comes up. */
import { SWITCH_VARIABLES, type Datapath } from '../control.js';
import { OpenFlowClient } from '../openflow/client.js';
import {
  bridgeFacts,
  bridgeRow,
  hasReported,
  mendBridge,
  removeBridge,
  requestReport,
  type BridgeReplica,
  type BridgeSettings,
} from '../ovsdb/bridge.js';
import type { OvsdbClient } from '../ovsdb/client.js';
import { connectTo, Daemon, withinStartup } from './daemons.js';
import { prepareDatapath, removeDatapath, type Obstacle } from './datapath.js';
import { log, type Environment } from './environment.js';
import { BRIDGE_SOCKET, DATABASE_SOCKET } from './run-directory.js';
import { removeStalePorts } from './stale-ports.js';

/** In order of preference. */
const DATAPATHS: readonly Datapath[] = ['Kernel', 'Userspace'];

export interface BridgeSite {
  readonly environment: Environment;
  readonly ovsdb: OvsdbClient;
  readonly replica: BridgeReplica;
  readonly listenAddress: string;
  readonly hostNetwork: boolean;
}

type Obstacles = ReadonlyMap<Datapath, Obstacle>;

/** Resolves with the settings of a bridge that is up, or throws each cause with its cure. */
export async function startBridge(site: BridgeSite, asked: string): Promise<BridgeSettings> {
  const held = bridgeFacts(site.replica);
  const obstacles = new Map<Datapath, Obstacle>();
  for (const datapath of candidates(asked, held.datapath)) {
    const earlierReason = datapath === held.datapath ? held.datapathReason : undefined;
    const settings = {
      listenAddress: site.listenAddress,
      mtu: site.environment.underlay.tunnelMtu,
      datapath,
      datapathReason: asked === 'Auto' ? (earlierReason ?? reasonFor(obstacles)) : undefined,
    };
    const obstacle =
      (await prepareDatapath(datapath, site.hostNetwork)) ?? (await tryBridge(site, settings));
    if (!obstacle) return settings;
    log(unavailable(datapath, obstacle));
    obstacles.set(datapath, obstacle);
    // The ports go with the bridge, since their devices were set up for this datapath.
    await site.ovsdb.transact(removeBridge(site.replica));
    removeDatapath(datapath);
  }
  throw new Error(failure(obstacles));
}

/** A restarted container tries first the datapath that it had. */
function candidates(asked: string, held: Datapath | undefined): readonly Datapath[] {
  if (asked === 'Kernel' || asked === 'Userspace') return [asked];
  if (asked === 'Auto') return held ? [held, ...DATAPATHS.filter((d) => d !== held)] : DATAPATHS;
  throw new Error(`${SWITCH_VARIABLES.datapath} must be Auto, Kernel or Userspace, not ${asked}`);
}

/** Leaves ovs-vswitchd running if, and only if, it has made the bridge. */
async function tryBridge(
  site: BridgeSite,
  settings: BridgeSettings,
): Promise<Obstacle | undefined> {
  const { environment, ovsdb, replica } = site;
  if (!bridgeRow(replica)) await removeStalePorts();
  await ovsdb.transact([...mendBridge(replica, settings), requestReport()]);
  // Without this flag, the daemon could touch the datapath of a node's own Open vSwitch.
  const flags = settings.datapath === 'Userspace' ? ['--disable-system'] : [];
  const daemon = new Daemon('ovs-vswitchd', [`unix:${DATABASE_SOCKET}`, ...flags], environment);
  const hasTried = await withinStartup(() => daemon.hasEnded || hasReported(replica));
  const socket = hasTried ? await connectTo(BRIDGE_SOCKET) : undefined;
  if (socket) {
    // OVS would log a warning about a caller that hung up before the handshake.
    await OpenFlowClient.open(socket).catch(() => {});
    socket.destroy();
    daemon.keepRunning();
    return undefined;
  }
  const ending = daemon.hasEnded ? await daemon.ended : undefined;
  await daemon.kill();
  const silence = hasTried ? 'ovs-vswitchd gave no reason' : 'ovs-vswitchd hung for a minute';
  return {
    cause: `the bridge did not come up (${ending ?? daemon.lastError ?? silence})`,
    cure: 'move the switch to another node',
  };
}

function unavailable(datapath: Datapath, { cause }: Obstacle): string {
  return `the ${datapath.toLowerCase()} datapath is unavailable, since ${cause}`;
}

function reasonFor(obstacles: Obstacles): string {
  const [first] = obstacles;
  return first ? unavailable(...first) : 'the node has the openvswitch module';
}

/** The words do not depend on the order of the attempts, so that a crash loop changes no status. */
function failure(obstacles: Obstacles): string {
  const causes = [...obstacles].map(([datapath, obstacle]) => unavailable(datapath, obstacle));
  const cures = new Set(DATAPATHS.flatMap((datapath) => obstacles.get(datapath)?.cure ?? []));
  if (obstacles.size < DATAPATHS.length) cures.add("set the switch's datapath to Auto");
  return `${causes.sort().join(', and ')}: ${[...cures].join(', or ')}`;
}
