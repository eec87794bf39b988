import type { KubeClient } from '../operator/kube/client.js';
import { DoctorError } from './finding.js';

const REVIEWS = '/apis/authorization.k8s.io/v1/selfsubjectaccessreviews';

const NEEDED = [
  ['list', 'nodes'],
  ['create', 'pods'],
  ['list', 'pods'],
  ['delete', 'pods'],
  ['get', 'pods/log'],
  ['create', 'secrets'],
  ['delete', 'secrets'],
] as const;

/** Asks first, so that the doctor never makes what it could not delete. */
export async function requireAccess(client: KubeClient, namespace: string): Promise<void> {
  const answers = await Promise.all(
    NEEDED.map(async ([verb, what]) => {
      const [resource, subresource] = what.split('/');
      const scope = resource === 'nodes' ? undefined : namespace;
      const resourceAttributes = { verb, resource, subresource, namespace: scope };
      const review = { spec: { resourceAttributes } };
      const { status } = await client.create<{ status: { allowed: boolean } }>(REVIEWS, review);
      return status.allowed ? [] : `${verb} ${what}`;
    }),
  );
  const lacking = answers.flat();
  if (lacking.length === 0) return;
  throw new DoctorError(
    `you may not ${lacking.join(', ')}: the doctor needs the role "edit" in the namespace ` +
      `${namespace} and the right to list nodes, so ask for those, or choose a namespace with -n`,
  );
}
