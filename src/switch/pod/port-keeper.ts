import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '../channel.js';
import { Convergence } from '../convergence.js';
import { BRIDGE } from '../control.js';
import { bridgeFacts, setExternalId, type BridgeReplica } from '../ovsdb/bridge.js';
import type { Operation, OvsdbClient } from '../ovsdb/client.js';
import {
  handOver,
  portRows,
  setAnswering,
  setFailure,
  titleOf,
  type PortRow,
} from '../ovsdb/ports.js';
import { log } from './environment.js';
import { Prober } from './prober.js';
import {
  checkStitchport,
  raiseStitchport,
  switchRole,
  type SwitchSetting,
} from './switch-ports.js';
import { tunnelMtuToward } from './underlay.js';
import { syncDevices, type Device } from './vxlan.js';

/** Keeps a device for each port's row, and notes in the row whether the far end answers. */
export class PortKeeper {
  /** Apart, so that a failure is reported at once even while devices are being made. */
  private readonly devices = new Convergence(() => {});
  private readonly reports = new Convergence(() => {});
  private done: unknown;
  private prober: Prober | undefined;

  constructor(
    private readonly ovsdb: OvsdbClient,
    private readonly replica: BridgeReplica,
    private readonly setting: SwitchSetting,
  ) {}

  get tunnelDevices(): string[] {
    return portRows(this.replica).flatMap((row) => tunnelOf(row)?.device ?? []);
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
    const wanted = rows.map((row) => tunnelOf(row) ?? [row.device, row.purpose]);
    if (isDeepStrictEqual(wanted, this.done) && rows.every((row) => row.port)) return;
    this.done = undefined;
    const failures = await this.ready(rows);
    const news = rows.filter(({ device, failure }) => failure !== failures.get(device));
    await this.ovsdb.transact(news.map(({ device }) => setFailure(device, failures.get(device))));
    for (const { purpose, device } of news) {
      log(`${titleOf(purpose)}: ${failures.get(device) ?? 'recovered'}`);
    }
    const ready = new Set(rows.map(({ device }) => device).filter((name) => !failures.has(name)));
    const handovers = this.handovers(ready);
    if (handovers.length > 0) await this.ovsdb.transact(handovers);
    if (this.setting.hostNetwork) await this.reportMtu(rows);
    if (failures.size === 0) this.done = wanted;
    else this.devices.retryLater();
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

  /** Returns why, for each device that could not be made ready. */
  private async ready(rows: readonly PortRow[]): Promise<Map<string, string>> {
    const { setting } = this;
    const failures = new Map<string, string>();
    const interfaces = new Map<string, string>();
    for (const { device, purpose } of rows) {
      if ('link' in purpose) continue;
      await checkStitchport(purpose.interface, setting).then(
        () => interfaces.set(device, purpose.interface),
        (error: unknown) => failures.set(device, messageOf(error)),
      );
    }
    const tunnels = rows.flatMap((row) => tunnelOf(row) ?? []);
    const role = switchRole(setting, [...interfaces.values()]);
    const failedTunnels = await syncDevices(tunnels, setting.underlay, role);
    for (const [device, name] of interfaces) {
      await raiseStitchport(name, setting).catch((error) => failures.set(device, messageOf(error)));
    }
    return new Map([...failures, ...failedTunnels]);
  }

  /** From the rows as they are now, since the operator may have removed one meanwhile. */
  private handovers(ready: ReadonlySet<string>): Operation[] {
    return portRows(this.replica).flatMap((row) => {
      const { awaitsPod, device, purpose } = row;
      if (!awaitsPod || !ready.has(device) || 'link' in purpose) return [];
      return handOver(this.replica, row, purpose);
    });
  }
}

function tunnelOf({ device, purpose }: PortRow): Device | undefined {
  if (!('link' in purpose)) return undefined;
  const { link, remote, vni, token } = purpose;
  return { device, link, remote, vni, token };
}

function ask(work: Convergence): void {
  work.request().catch((error: unknown) => log(messageOf(error)));
}
