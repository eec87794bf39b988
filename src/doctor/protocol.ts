/** What the command and its pods tell each other. All of it passes through the API server. */
import type { Datapath, OperatorCredentials, PodName } from '../switch/control.js';
import type { Path, PathKind } from './paths.js';

export const DRIVER_PLAN = { folder: '/etc/exoplex/doctor', file: 'plan.json' } as const;
/** The receiver's TCP port, inside the tunnels. */
export const ECHO_PORT = 5201;
export const BULK_BYTES = 4_000_000;
export const BULK_SECONDS = 30;

/** The driver reads this from a Secret. */
export interface DriverPlan {
  readonly authority: OperatorCredentials;
  /** The name on the one certificate that all the pods share. */
  readonly certified: PodName;
  /** The address of each pod that has started, by name. */
  readonly addresses: Readonly<Record<string, string>>;
  readonly switches: readonly string[];
  readonly paths: readonly Path[];
}

/** What the driver knows of one pod. */
export interface PodReport {
  readonly datapath?: Datapath;
  readonly datapathReason?: string;
  readonly mtu?: number;
  readonly warning?: string;
  readonly fault?: { readonly step: 'connect' | 'configure'; readonly problem: string };
}

/**
 * A line of the driver's log. There is one for each path that it could set up, by index, with the
 * links whose probes never got through. Packets are sent only on a path that has none.
 */
export type DriverLine =
  | { readonly pod: string; readonly report: PodReport }
  | { readonly path: number; readonly silent: readonly string[] }
  | { readonly done: true };

/** What a sender found on one path. It stops at the first step that fails. */
export interface Measurement {
  readonly ping: boolean;
  /** The size of the packets that the sender's tunnels should carry. */
  readonly mtu: number;
  /** The largest packet that came back. */
  readonly largest?: number;
  /** How many of `BULK_BYTES` came back. */
  readonly tcpBytes?: number;
  /** The mean delay of pings meanwhile, if TCP was still moving when its time ran out. */
  readonly roundTripMs?: number;
  /** Absent if the sender has no IPv6 address. */
  readonly ipv6?: boolean;
}

/** On a path whose pings take this long, the delay alone may keep TCP from finishing in time. */
const SLOW_ROUND_TRIP_MS = 50;

/** Undefined if that was not measured, or if the path was too slow to tell. */
export function carriesTcp({ tcpBytes, roundTripMs = 0 }: Measurement): boolean | undefined {
  if (tcpBytes === undefined) return undefined;
  if (tcpBytes >= BULK_BYTES) return true;
  return roundTripMs < SLOW_ROUND_TRIP_MS ? false : undefined;
}

/** A sender's termination message. */
export type Measurements = Partial<Record<PathKind, Measurement>>;
