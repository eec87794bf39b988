/** What the host and the emulated machine share. They exchange lines of JSON on a serial port. */

/** Cases that share their pods. All of its functions run in the emulated machine. */
export interface CaseGroup {
  /** The URL of the module that exports this group as `CASES`. */
  readonly module: string;
  readonly title: string;
  setUp(): Promise<void>;
  tearDown(): Promise<void>;
  /** What the pods have logged, which is shown when a case fails. */
  logs(): string;
  /** By name, in the order in which they run. A case fails by throwing. */
  readonly cases: Readonly<Record<string, () => Promise<void>>>;
}

export type Request = { readonly group: string } & (
  { readonly hook: 'setUp' | 'tearDown' } | { readonly case: string }
);

/** The machine also sends one, unasked, when it has booted. */
export interface Reply {
  readonly failure?: string;
}
