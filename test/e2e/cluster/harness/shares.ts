import type { Status } from '../../../../src/api/status.js';
import type { Declared } from '../../../../src/network/model.js';
import { shareOf } from '../../../peering/rig/split.js';
import { resource, type Tenant } from './tenant.js';
import { waitFor } from './wait.js';

/** A namespace of one install, and the parties whose keys it holds. */
export type Owner = readonly [Tenant, readonly string[]];

/** One network whose parties belong to several installs. */
export class Shares {
  /** What the other installs must be told of each party, by its name. */
  readonly identities = new Map<string, Pick<Status, 'id' | 'url'>>();

  /** `accept` is whom every NSP admits. By default it is anyone. */
  constructor(private readonly accept?: readonly object[]) {}

  /** Each owner declares its share, learns its own parties' IDs, and hands them to the others. */
  async apply(objects: readonly Declared[], owners: readonly Owner[]): Promise<void> {
    await Promise.all(owners.map((owner) => this.declare(objects, owner)));
    await Promise.all(owners.map(([tenant]) => this.learnIdentities(tenant)));
    await Promise.all(owners.map((owner) => this.declare(objects, owner)));
    await Promise.all(owners.map(([tenant]) => tenant.ready()));
  }

  private async declare(objects: readonly Declared[], [tenant, keys]: Owner): Promise<void> {
    const share = shareOf(objects, keys, ({ name }) => this.identities.get(name)!, this.accept);
    const known = share.filter(({ spec }) => spec !== undefined);
    if (known.length === 0) return;
    await tenant.apply(...known.map(({ kind, name, spec }) => resource(kind, name, spec!)));
  }

  private async learnIdentities({ cluster, namespace }: Tenant): Promise<void> {
    type Party = { metadata: { name: string }; spec?: { id?: string }; status: Status };
    await waitFor('every party to have an ID', async () => {
      const parties = await cluster.list<Party>(['nsps,principals', '-n', namespace]);
      for (const { metadata, status } of parties.filter(({ spec }) => !spec?.id)) {
        if (!status.id) return false;
        this.identities.set(metadata.name, { id: status.id, url: status.url });
      }
      return true;
    });
  }
}
