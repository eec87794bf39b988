import { lastPort, MAX_PORT, setLastPort, type BridgeReplica } from './ovsdb/bridge.js';
import type { Operation } from './ovsdb/client.js';
import { addPort, portRows, removePorts, updatePort, type Purpose } from './ovsdb/ports.js';
import { tunnelKey } from './tunnel.js';

/** Each takes two rows, and the operator reads a database of a bounded size. */
const MAX_PORTS = 8192;

/** Equal for two ports exactly when one can stand for the other. */
function keyOf(purpose: Purpose): string {
  return 'link' in purpose ? tunnelKey(purpose) : `${purpose.name} ${purpose.interface}`;
}

/**
 * The ports wanted in one switch, and their numbers. Flows outlive the ports that they name, so a
 * number means one port only: it is not used again until all the others have been, and a switch that
 * lost its database gets the same numbers back.
 */
export class PortTable {
  wanted: readonly Purpose[] = [];
  private numbers = new Map<string, number>();
  private last = 0;

  /** The transaction that gives the switch exactly the wanted ports; empty if it has them. */
  plan(replica: BridgeReplica): Operation[] {
    if (this.wanted.length > MAX_PORTS) throw new Error(`a switch has at most ${MAX_PORTS} ports`);
    const wanted = new Map(this.wanted.map((purpose) => [keyOf(purpose), purpose]));
    const rows = portRows(replica).map((row) => ({ ...row, key: keyOf(row.purpose) }));
    const stale = rows.filter(({ key }) => !wanted.has(key));
    this.numbers = new Map([...this.numbers].filter(([key]) => wanted.has(key)));
    for (const { key, requestedPort } of rows) {
      if (requestedPort) this.numbers.set(key, requestedPort);
    }
    this.last = lastPort(replica) || this.last;

    const held = new Set(rows.map(({ key }) => key));
    const missing = this.wanted.filter((purpose) => !held.has(keyOf(purpose)));
    const taken = new Set(this.numbers.values());
    const additions = missing.flatMap((one) => addPort(one, this.number(keyOf(one), taken)));
    for (const { key } of stale) this.numbers.delete(key);
    const updates = rows.flatMap((row) => updatePort(row, wanted.get(row.key) ?? row.purpose));
    return [
      ...(stale.length > 0 ? [removePorts(replica, stale)] : []),
      ...(missing.length > 0 ? [...additions, setLastPort(this.last)] : []),
      ...updates,
    ];
  }

  private number(key: string, taken: Set<number>): number {
    const known = this.numbers.get(key);
    if (known) return known;
    if (taken.size >= MAX_PORT) throw new Error(`a switch has at most ${MAX_PORT} ports`);
    do this.last = (this.last % MAX_PORT) + 1;
    while (taken.has(this.last));
    taken.add(this.last);
    this.numbers.set(key, this.last);
    return this.last;
  }
}
