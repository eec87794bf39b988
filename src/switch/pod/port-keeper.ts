import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../channel.js';
import { Convergence } from '../convergence.js';
import { BRIDGE } from '../control.js';
import { bridgeFacts, setExternalId, type BridgeReplica } from '../ovsdb/bridge.js';
import type { OvsdbClient } from '../ovsdb/client.js';
import { portRows, setAnswering, setOutcome, titleOf, type PortRow } from '../ovsdb/ports.js';
import { log } from './environment.js';
import { Prober } from './prober.js';
import { Stitchports, type Outcome } from './stitchports.js';
import { switchRole, type SwitchSetting } from './switch-ports.js';
import { tunnelMtuToward } from './underlay.js';
import { syncDevices, type Device } from './vxlan.js';

/** Keeps a device for each port's row, and notes in the row whether the far end answers. */
export class PortKeeper {
  /** Apart, so that a failure is reported at once even while devices are being made. */
  private readonly devices = new Convergence(() => {});
  private readonly reports = new Convergence(() => {});
  private readonly stitchports: Stitchports;
  /** What was wanted when all devices were last found to be right. */
  private done: unknown;
  private interfaceChanges = 0;
  private prober: Prober | undefined;

  constructor(
    private readonly ovsdb: OvsdbClient,
    private readonly replica: BridgeReplica,
    private readonly setting: SwitchSetting,
  ) {
    this.stitchports = new Stitchports(setting, () => {
      this.interfaceChanges++;
      ask(this.devices);
    });
  }

  async start(): Promise<void> {
    const prober = await Prober.open(this.setting.underlay.address);
    prober.onChange = () => ask(this.reports);
    this.prober = prober;
    this.devices.attach(() => this.syncDevices());
    this.reports.attach(() => this.report(prober));
    await this.devices.request();
    this.update();
  }

  /** A link to a switch that forwards nothing is no better than one that is cut. */
  setForwarding(forwarding: boolean): void {
    if (this.prober) this.prober.muted = !forwarding;
  }

  /** The database has changed. */
  update(): void {
    this.prober?.watch(
      portRows(this.replica).flatMap((row) => {
        const tunnel = tunnelOf(row);
        const probe = 'link' in row.purpose && row.purpose.probe;
        if (!tunnel || !probe || !row.port) return [];
        return { ...tunnel, probe, answering: row.answering ?? true, shy: false };
      }),
    );
    ask(this.devices);
    ask(this.reports);
  }

  private async report(prober: Prober): Promise<void> {
    const findings = prober.findings();
    const operations = portRows(this.replica).flatMap(({ device, purpose, answering }) => {
      if (!('link' in purpose)) return [];
      const found = purpose.probe ? (findings.get(device) ?? answering) : undefined;
      if (found === answering) return [];
      if (found !== undefined) log(`${titleOf(purpose)} ${found ? 'answers' : 'is silent'}`);
      return [setAnswering(device, found)];
    });
    if (operations.length > 0) await this.ovsdb.transact(operations);
  }

  private async syncDevices(): Promise<void> {
    const rows = portRows(this.replica);
    const ports = rows.map((row) => tunnelOf(row) ?? [row.device, row.purpose]);
    const wanted = [ports, this.interfaceChanges];
    if (isDeepStrictEqual(wanted, this.done) && rows.every((row) => row.port)) return;
    this.done = undefined;
    const outcomes = await this.ready(rows).catch((error: unknown) => failNewPorts(rows, error));
    const operations = rows.flatMap((row) => setOutcome(row, outcomes.get(row.device) ?? {}));
    if (operations.length > 0) await this.ovsdb.transact(operations);
    for (const { purpose, device, failure: before } of rows) {
      const failure = outcomes.get(device)?.failure;
      if (failure !== before) log(`${titleOf(purpose)}: ${failure ?? 'recovered'}`);
    }
    if (this.setting.hostNetwork) await this.reportMtu(rows);
    if ([...outcomes.values()].some(({ failure }) => failure)) this.devices.retryLater();
    else this.done = wanted;
  }

  /** Only tunnels to other pods count, so that no host outside can lower the MTU of other links. */
  private async reportMtu(rows: readonly PortRow[]): Promise<void> {
    const pods = rows.flatMap(({ purpose }) =>
      'link' in purpose && purpose.probe === true ? purpose.remote : [],
    );
    const mtu = await tunnelMtuToward(this.setting.underlay, pods);
    if (mtu === bridgeFacts(this.replica).mtu) return;
    await this.ovsdb.transact([setExternalId('Bridge', BRIDGE, 'mtu', String(mtu))]);
  }

  /** By device. A tunnel that is ready has no outcome. */
  private async ready(rows: readonly PortRow[]): Promise<Map<string, Outcome>> {
    const { setting, stitchports } = this;
    const relays = rows.flatMap(({ device, purpose }) =>
      'link' in purpose ? [] : { device, interface: purpose.interface },
    );
    const tunnels = rows.flatMap((row) => tunnelOf(row) ?? []);
    const role = switchRole(setting, await stitchports.keepOnly(relays));
    const failures = await syncDevices(tunnels, setting.underlay, role);
    const outcomes = await stitchports.sync(relays);
    for (const [device, failure] of failures) outcomes.set(device, { failure });
    return outcomes;
  }
}

/** A step that all ports share has failed. Those that are up go on as they were. */
function failNewPorts(rows: readonly PortRow[], error: unknown): Map<string, Outcome> {
  if (rows.every(({ port }) => port)) throw error;
  const failure = messageOf(error);
  return new Map(rows.map(({ device, port, mtu }) => [device, port ? { mtu } : { failure }]));
}

function tunnelOf({ device, purpose }: PortRow): Device | undefined {
  if (!('link' in purpose)) return undefined;
  const { link, remote, vni, token } = purpose;
  return { device, link, remote, vni, token };
}

function ask(work: Convergence): void {
  work.request().catch((error: unknown) => log(messageOf(error)));
}
