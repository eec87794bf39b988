/**
 * Tunnels and stitchports as OVSDB rows. The operator adds a port whose `external_ids` say what it
 * is for; the pod readies the device of that name, and notes there how it fares; OVS reports the
 * port's number and state.
 */
import {
  BRIDGE,
  type LiveStitchport,
  type LiveTunnel,
  type Probe,
  type StitchInterface,
  type SwitchState,
  type Tunnel,
} from '../control.js';
import {
  bridgeFacts,
  insertPort,
  portNumber,
  setExternalId,
  type BridgeReplica,
} from './bridge.js';
import { fromMap, fromOptional, toMap, type Operation, type Row } from './client.js';

export type Purpose = Tunnel | StitchInterface;

export interface PortRow {
  readonly purpose: Purpose;
  /** The name of the port and of its interface. */
  readonly device: string;
  readonly requestedPort: number | undefined;
  /** The number that OVS really gave it, once it is up. */
  readonly port: number | undefined;
  /** Why the pod could not ready the device. */
  readonly failure: string | undefined;
  /** What the pod's probes last found, or for a stitchport, whether it has a carrier. */
  readonly answering: boolean | undefined;
  /** For a stitchport, that of its interface. A pod from the first release does not say. */
  readonly mtu?: number;
}

export function titleOf(purpose: Purpose): string {
  return 'link' in purpose ? `the tunnel of ${purpose.link}` : `stitchport ${purpose.name}`;
}

export function portRows(replica: BridgeReplica): PortRow[] {
  return [...replica.Interface.values()].flatMap((row) => readRow(row) ?? []);
}

function readRow(row: Row): PortRow | undefined {
  const ids = fromMap(row.external_ids);
  const { link, remote, token, stitchport, failure } = ids;
  if (typeof row.name !== 'string') return undefined;
  const port = fromOptional(row.admin_state) === 'up' ? portNumber(row.ofport) : undefined;
  const common = { device: row.name, requestedPort: portNumber(row.ofport_request), port, failure };
  if (stitchport !== undefined && ids.interface !== undefined) {
    const purpose = { name: stitchport, interface: ids.interface };
    const answering = fromOptional(row.link_state) === 'up';
    return { ...common, purpose, answering, mtu: Number(ids.mtu) || undefined };
  }
  if (link === undefined || remote === undefined) return undefined;
  const probe: Probe = ids.probe === 'arp' || ids.probe === 'once' ? ids.probe : Boolean(ids.probe);
  const purpose = {
    link,
    remote,
    vni: Number(ids.vni),
    ...(probe && { probe }),
    ...(token && { token }),
  };
  const answering = ids.answering === undefined ? undefined : ids.answering === 'true';
  return { ...common, purpose, answering };
}

export function livePorts(
  replica: BridgeReplica,
): Pick<SwitchState, 'tunnels' | 'stitchports' | 'failedStitchports'> {
  const { outdated } = bridgeFacts(replica);
  const tunnels = new Map<string, LiveTunnel>();
  const stitchports = new Map<string, LiveStitchport>();
  const failedStitchports = new Map<string, string>();
  for (const { purpose, port, answering, failure, mtu } of portRows(replica)) {
    if (failure !== undefined && !('link' in purpose)) failedStitchports.set(purpose.name, failure);
    if (port === undefined) continue;
    const watched = !('link' in purpose) || (purpose.probe && !outdated);
    const health = watched && answering === false ? ({ port, silent: true } as const) : { port };
    if ('link' in purpose) tunnels.set(purpose.link, { ...purpose, ...health });
    else stitchports.set(purpose.name, { ...purpose, ...health, ...(mtu && { mtu }) });
  }
  return { tunnels, stitchports, ...(failedStitchports.size > 0 && { failedStitchports }) };
}

/**
 * A port is named after a device that the pod has yet to make. A pod from the first release gives
 * a stitchport's rows the name of its interface instead, so rows are known by their `external_ids`.
 */
export function addPort(purpose: Purpose, port: number): Operation[] {
  const external_ids = toMap(
    'link' in purpose
      ? tunnelIds(purpose)
      : { stitchport: purpose.name, interface: purpose.interface },
  );
  return [
    ...insertPort(port, `ex${port}`, { external_ids, ofport_request: port }),
    mutatePorts('insert', [['named-uuid', `port_${port}`]]),
  ];
}

/** A new tunnel is silent until it is heard. One that begins to be probed has the benefit of doubt. */
function tunnelIds({ link, remote, vni, probe, token }: Tunnel): Record<string, string> {
  return {
    link,
    remote,
    vni: String(vni),
    ...(probe && { probe: String(probe), answering: 'false' }),
    ...(token && { token }),
  };
}

/** The database drops the rows that nothing refers to any more. */
export function removePorts(replica: BridgeReplica, rows: readonly PortRow[]): Operation {
  const devices = new Set<unknown>(rows.map((row) => row.device));
  const ports = [...replica.Port].filter(([, row]) => devices.has(row.name));
  const references = ports.map(([uuid]) => ['uuid', uuid]);
  return mutatePorts('delete', references);
}

/** Changes what can change while a tunnel keeps its port and its device. */
export function updatePort({ device, purpose: held }: PortRow, wanted: Purpose): Operation[] {
  if (!('link' in held && 'link' in wanted)) return [];
  const textOf = (value: boolean | string | undefined): string | undefined =>
    value ? String(value) : undefined;
  return (['probe', 'token'] as const)
    .filter((key) => textOf(held[key]) !== textOf(wanted[key]))
    .map((key) => setExternalId('Interface', device, key, textOf(wanted[key])));
}

/** Records what the pod found as it readied the device. Empty if the row says so already. */
export function setOutcome(
  row: PortRow,
  outcome: Partial<Pick<PortRow, 'failure' | 'mtu'>>,
): Operation[] {
  return (['failure', 'mtu'] as const)
    .filter((key) => row[key] !== outcome[key])
    .map((key) => setExternalId('Interface', row.device, key, outcome[key]?.toString()));
}

export function setAnswering(device: string, answering: boolean | undefined): Operation {
  return setExternalId('Interface', device, 'answering', answering?.toString());
}

function mutatePorts(mutator: 'insert' | 'delete', ports: unknown[]): Operation {
  const mutations = [['ports', mutator, ['set', ports]]];
  return { op: 'mutate', table: 'Bridge', where: [['name', '==', BRIDGE]], mutations };
}
