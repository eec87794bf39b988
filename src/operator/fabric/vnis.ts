import { createHmac } from 'node:crypto';
import type { Name, Stitch } from '../../network/model.js';
import { TOKEN_BYTES } from '../../switch/control.js';
import { resourceKey, type ResourceKey } from '../resources.js';

type Ends = Pick<Stitch, 'link' | 'from' | 'customer' | 'to'>;

const LARGEST_VNI = 2 ** 24 - 1;
/** How far down a link's own sequence a VNI found in a switch may be. */
const MOST_CLASHES = 4;

/** VXLAN network identifiers that nobody without the secret can guess, and no party has twice. */
export class Vnis {
  private readonly assigned = new Map<Name, number>();
  private readonly taken = new Set<string>();

  constructor(private readonly secret: string) {}

  of(stitch: Ends): number {
    let vni = this.assigned.get(stitch.link);
    for (let attempt = 0; vni === undefined; attempt++) {
      vni = this.claim(stitch, this.candidate(stitch, attempt));
    }
    return vni;
  }

  /** Keeps a VNI that is already in use, so that a clash is settled as it was before a restart. */
  adopt(stitch: Ends, vni: number): void {
    for (let attempt = 0; attempt <= MOST_CLASHES && !this.assigned.has(stitch.link); attempt++) {
      if (this.candidate(stitch, attempt) === vni) this.claim(stitch, vni);
    }
  }

  /** A tunnel's token. The pods are part of it, so a pod that has lost the link does not know it. */
  tokenOf(stitch: Ends, pods: readonly string[]): string {
    return this.digest(['token', stitch.link, ...pods]).toString('hex', 0, TOKEN_BYTES);
  }

  release(stitch: Ends): void {
    const vni = this.assigned.get(stitch.link);
    this.assigned.delete(stitch.link);
    for (const end of endsOf(stitch)) this.taken.delete(`${end} ${vni}`);
  }

  private claim(stitch: Ends, vni: number): number | undefined {
    const places = endsOf(stitch).map((end) => `${end} ${vni}`);
    if (places.some((place) => this.taken.has(place))) return undefined;
    for (const place of places) this.taken.add(place);
    this.assigned.set(stitch.link, vni);
    return vni;
  }

  /** The ends are part of it, so a former neighbour does not know the VNI of an edited link. */
  private candidate(stitch: Ends, attempt: number): number {
    const digest = this.digest([stitch.link, ...endsOf(stitch), attempt]);
    return (digest.readUIntBE(0, 6) % LARGEST_VNI) + 1;
  }

  private digest(words: readonly (string | number)[]): Buffer {
    return createHmac('sha256', this.secret).update(words.join(' ')).digest();
  }
}

/** By party rather than by pod, so that a link keeps its VNI when it moves to another. */
function endsOf(stitch: Ends): [from: ResourceKey, to: ResourceKey] {
  const from = resourceKey(stitch.customer ? 'Principal' : 'NSP', stitch.from);
  return [from, resourceKey('NSP', stitch.to)];
}
