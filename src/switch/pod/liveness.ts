export const TICK_MS = 100;

const TICKS = {
  /** From here on, the link's own traffic is watched for signs of life. */
  late: 2,
  lost: 6,
  /** The far end may be starting too. */
  graceAtStart: 30,
  /** A link that has failed must be good for this long, so that a bad one does not flap quickly. */
  recovery: 10,
};

/** What is known of a link whose far end sends no probes: only whether frames arrive from it. */
export class Reception {
  private quiet: number;
  private probation = 0;

  /** Unless the far end `isAsked` for a frame every tick, its silence after the first means nothing. */
  constructor(
    public answering: boolean,
    private readonly isAsked: boolean,
    private received = 0,
  ) {
    this.quiet = answering ? -TICKS.graceAtStart : TICKS.lost;
  }

  get hears(): boolean {
    return this.quiet < TICKS.lost;
  }

  tick(packetsReceived: () => number | undefined): void {
    if (this.answering && !this.isAsked) return;
    const before = this.received;
    this.received = packetsReceived() ?? before;
    this.quiet = this.received > before ? 0 : this.quiet + 1;
    if (this.probation > 0) this.probation--;
    if (!this.hears && (this.answering || this.probation > 0)) this.probation = TICKS.recovery;
    this.answering = this.hears && this.probation === 0;
  }
}

/**
 * What one end knows of a link. Both ends send a probe every tick, saying whether they hear the
 * other, so each learns of a failure in either direction. It counts ticks rather than time, so that
 * a stall in this process is not blamed on the link.
 */
export class Liveness {
  private quiet: number;
  private isHeard: boolean;
  private probation = 0;
  private received: number | undefined;

  constructor(public answering: boolean) {
    this.quiet = answering ? -TICKS.graceAtStart : TICKS.lost;
    this.isHeard = answering;
  }

  /** What this end's probes say. */
  get hears(): boolean {
    return this.quiet < TICKS.lost;
  }

  noteProbe(hearsUs: boolean): void {
    [this.quiet, this.isHeard, this.received] = [0, hearsUs, undefined];
    this.judge();
  }

  /**
   * While packets arrive the link works, even if the far end is too busy to probe, or restarting.
   * They prove nothing once it has said that the link is bad, since a kernel forwards them by itself.
   */
  tick(packetsReceived: () => number | undefined): void {
    if (this.hears && ++this.quiet >= TICKS.late) {
      const before = this.received;
      this.received = packetsReceived();
      const hasTraffic = before !== undefined && this.received !== before;
      if (hasTraffic && this.isHeard) this.quiet = TICKS.late;
    }
    if (this.probation > 0) this.probation--;
    this.judge();
  }

  private judge(): void {
    const good = this.hears && this.isHeard;
    if (!good && (this.answering || this.probation > 0)) this.probation = TICKS.recovery;
    this.answering = good && this.probation === 0;
  }
}
