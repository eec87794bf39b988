/** The bridge as OVSDB rows, which are all that the operator and a switch pod share. */
import { isDeepStrictEqual } from 'node:util';
import { BRIDGE, PORTS, type Datapath, type SwitchState } from '../control.js';
import {
  fromMap,
  fromOptional,
  toMap,
  type Operation,
  type OvsdbClient,
  type Replica,
  type Row,
} from './client.js';

const COLUMNS = {
  Open_vSwitch: ['external_ids', 'next_cfg', 'cur_cfg'],
  Bridge: ['name', 'external_ids', 'datapath_type', 'fail_mode', 'protocols', 'controller'],
  Controller: ['target'],
  Port: ['name'],
  Interface: ['name', 'external_ids', 'ofport', 'ofport_request', 'admin_state', 'link_state'],
};
const DATAPATH_TYPE = { Kernel: 'system', Userspace: 'netdev' } as const;
const REASON_KEY = 'datapath-reason';
/** The reason goes into the NSP's status, whatever a switch has written. */
const LONGEST_REASON = 400;
/** The largest `ofport_request`. */
export const MAX_PORT = 65_279;

export type BridgeReplica = Replica<keyof typeof COLUMNS>;

export interface BridgeSettings {
  readonly listenAddress: string;
  readonly datapath: Datapath;
  readonly datapathReason?: string;
  readonly mtu: number;
}

export function monitorBridge(client: OvsdbClient, onUpdate: () => void): Promise<BridgeReplica> {
  return client.monitor(COLUMNS, onUpdate);
}

export function bridgeRow(replica: BridgeReplica): Row | undefined {
  return [...replica.Bridge.values()].find((row) => row.name === BRIDGE);
}

/** Pods began to record their MTU in the release in which they began to probe. */
export function bridgeFacts(
  replica: BridgeReplica,
): Pick<SwitchState, 'datapath' | 'datapathReason' | 'mtu' | 'outdated'> {
  const bridge = bridgeRow(replica);
  if (!bridge) return {};
  const datapath = bridge.datapath_type === DATAPATH_TYPE.Userspace ? 'Userspace' : 'Kernel';
  const ids = fromMap(bridge.external_ids);
  const mtu = Number(ids.mtu);
  if (!Number.isInteger(mtu)) return { datapath, outdated: true };
  const datapathReason = ids[REASON_KEY]?.slice(0, LONGEST_REASON);
  return { datapath, mtu, ...(datapathReason && { datapathReason }) };
}

/** Asks ovs-vswitchd to report when it has acted on the database. */
export function requestReport(): Operation {
  return { op: 'mutate', table: 'Open_vSwitch', where: [], mutations: [['next_cfg', '+=', 1]] };
}

/** Whether ovs-vswitchd has answered `requestReport`, whether or not it could make the bridge. */
export function hasReported(replica: BridgeReplica): boolean {
  return [...replica.Open_vSwitch.values()].some((row) => row.cur_cfg === row.next_cfg);
}

/** The database drops the bridge's ports with it. */
export function removeBridge(replica: BridgeReplica): Operation[] {
  const ours = [...replica.Bridge].filter(([, row]) => row.name === BRIDGE);
  const mutations = [['bridges', 'delete', ['set', ours.map(([uuid]) => ['uuid', uuid])]]];
  return [{ op: 'mutate', table: 'Open_vSwitch', where: [], mutations }];
}

/** What it takes to have a bridge that the operator can reach, and that forwards by its flows alone. */
export function mendBridge(replica: BridgeReplica, settings: BridgeSettings): Operation[] {
  const bridge = bridgeRow(replica);
  if (!bridge) return createBridge(replica, settings);
  const target = targetOf(settings);
  const ours = [...replica.Controller].filter(([, row]) => row.target === target);
  const listens = ours.some(([uuid]) => isDeepStrictEqual(bridge.controller, ['uuid', uuid]));
  const isSecure = fromOptional(bridge.fail_mode) === 'secure';
  if (listens && isSecure && fromOptional(bridge.protocols) === undefined) return [];
  const controller = ['named-uuid', 'controller'];
  const row = { fail_mode: 'secure', protocols: ['set', []], controller };
  return [
    insert('Controller', 'controller', { target }),
    { op: 'update', table: 'Bridge', where: [['name', '==', BRIDGE]], row },
  ];
}

function targetOf({ listenAddress }: BridgeSettings): string {
  return `pssl:${PORTS.openflow}:${listenAddress}`;
}

/**
 * All in one transaction: a standalone bridge forwards everything, and changing the fail mode or
 * adding the first controller later would wipe the flows.
 */
function createBridge(replica: BridgeReplica, settings: BridgeSettings): Operation[] {
  const { mtu, datapathReason: reason } = settings;
  const bridge = {
    name: BRIDGE,
    datapath_type: DATAPATH_TYPE[settings.datapath],
    fail_mode: 'secure',
    other_config: toMap({ 'disable-in-band': 'true' }),
    external_ids: toMap({ mtu: String(mtu), ...(reason && { [REASON_KEY]: reason }) }),
    controller: ['named-uuid', 'controller'],
    ports: ['named-uuid', 'port_local'],
  };
  const mutations = [['bridges', 'insert', ['named-uuid', 'bridge']]];
  return [
    ...insertPort('local', BRIDGE, { type: 'internal' }),
    insert('Controller', 'controller', { target: targetOf(settings) }),
    insert('Bridge', 'bridge', bridge),
    ...(replica.Open_vSwitch.size === 0 ? [insert('Open_vSwitch', 'root', {})] : []),
    { op: 'mutate', table: 'Open_vSwitch', where: [], mutations },
  ];
}

/** The number last handed out. It outlives its port, so that no operator hands it out again. */
export function lastPort(replica: BridgeReplica): number {
  return portNumber(Number(fromMap(bridgeRow(replica)?.external_ids)['last-port'])) ?? 0;
}

export function setLastPort(port: number): Operation {
  return setExternalId('Bridge', BRIDGE, 'last-port', String(port));
}

/** With no `name`, of the table's only row. With no `value`, the key is removed. */
export function setExternalId(
  table: string,
  name: string | undefined,
  key: string,
  value?: string,
): Operation {
  const mutations = [
    ['external_ids', 'delete', ['set', [key]]],
    ['external_ids', 'insert', toMap(value === undefined ? {} : { [key]: value })],
  ];
  return { op: 'mutate', table, where: name ? [['name', '==', name]] : [], mutations };
}

/** `id` names the new rows within the transaction, and may hold no punctuation. */
export function insertPort(id: string | number, name: string, settings: object): Operation[] {
  return [
    insert('Interface', `interface_${id}`, { name, ...settings }),
    insert('Port', `port_${id}`, { name, interfaces: ['named-uuid', `interface_${id}`] }),
  ];
}

function insert(table: string, uuidName: string, row: object): Operation {
  return { op: 'insert', table, 'uuid-name': uuidName, row };
}

/** OVS writes -1 for a port that it could not open, and an empty set before it has tried. */
export function portNumber(column: unknown): number | undefined {
  const value = fromOptional(column);
  return typeof value === 'number' && Number.isInteger(value) && value > 0 && value <= MAX_PORT
    ? value
    : undefined;
}
