import { ref } from '../../api/fields.js';
import { API_VERSION } from '../../api/resource.js';
import type { Status } from '../../api/status.js';
import type { PartyKind } from '../../network/directory.js';
import type { Name } from '../../network/model.js';
import { messageOf } from '../../operator/failure.js';
import { KubeClient } from '../../operator/kube/client.js';
import type { ClusterChoice } from '../../operator/kube/config.js';
import { InputError } from '../input/diagnostic.js';
import { liveConfig } from './config.js';

interface Stored {
  readonly kind: PartyKind;
  readonly spec?: { readonly id?: string; readonly url?: string };
  readonly status?: Status;
}

/** The public identity of a Principal or NSP in a cluster. It reads no Secret. */
export async function readParty(
  name: Name,
  choice: ClusterChoice,
): Promise<{ kind: PartyKind; id: string; url?: string }> {
  if (!ref.safeParse(name).success) throw new InputError(`${name} is not a valid name`);
  const [party, twin] = await namesakes(name, choice).catch((error: unknown) => {
    throw new InputError(`cannot ask the cluster: ${messageOf(error)}`);
  });
  if (!party) throw new InputError(`there is no NSP or Principal ${name}`);
  if (twin) throw new InputError(`a Principal and an NSP are both named ${name}: rename one`);
  const { kind, spec, status } = party;
  const id = spec?.id ?? status?.id;
  if (!id) throw new InputError(`${name} has no status.id yet: is the operator running?`);
  return { kind, id, url: spec?.url ?? status?.url };
}

async function namesakes(name: Name, choice: ClusterChoice): Promise<Stored[]> {
  const [namespace, short] = name.split('/');
  const client = new KubeClient(liveConfig(choice));
  const find = (plural: string): Promise<Stored | undefined> =>
    client.find<Stored>(`/apis/${API_VERSION}/namespaces/${namespace}/${plural}/${short}`);
  try {
    return (await Promise.all(['nsps', 'principals'].map(find))).flatMap((one) => one ?? []);
  } finally {
    client.close();
  }
}
