import { BRIDGE, PORTS, type SessionOptions } from './control.js';
import { dial } from './dial.js';
import { OvsdbClient, type Replica } from './ovsdb/client.js';

const COLUMNS = { Open_vSwitch: ['datapath_types'], Bridge: ['name', 'datapath_type'] };
const PATIENCE_MS = 10_000;

/**
 * Asks a switch pod's database whether its bridge is on a datapath that its ovs-vswitchd lacks.
 * Such a bridge can forward nothing. It changes nothing, and rejects if the pod does not answer.
 */
export async function lacksDatapath(target: SessionOptions): Promise<boolean> {
  const socket = await dial(target, PORTS.ovsdb, AbortSignal.timeout(PATIENCE_MS));
  const client = new OvsdbClient(socket);
  try {
    return showsMissingDatapath(await client.monitor(COLUMNS, () => {}));
  } finally {
    client.close();
  }
}

/** The list of datapaths is empty until ovs-vswitchd has started, so a slow start proves nothing. */
export function showsMissingDatapath(replica: Replica<keyof typeof COLUMNS>): boolean {
  const [root] = replica.Open_vSwitch.values();
  const bridge = [...replica.Bridge.values()].find(({ name }) => name === BRIDGE);
  const offered = membersOf(root?.datapath_types);
  return bridge?.datapath_type === 'system' && offered.length > 0 && !offered.includes('system');
}

/** RFC 7047, section 5.1: a set of one may be written as its member. */
function membersOf(set: unknown): readonly unknown[] {
  if (!Array.isArray(set)) return set === undefined ? [] : [set];
  return Array.isArray(set[1]) ? set[1] : [];
}
