/** The parts of Kubernetes objects that the operator reads, as the plain JSON on the wire. */

export interface OwnerReference {
  readonly apiVersion: string;
  readonly kind: string;
  readonly name: string;
  readonly uid: string;
  readonly controller?: boolean;
}

export interface Metadata {
  readonly namespace: string;
  readonly name: string;
  readonly uid: string;
  readonly resourceVersion: string;
  readonly generation?: number;
  readonly deletionTimestamp?: string;
  readonly labels?: Readonly<Record<string, string>>;
  readonly annotations?: Readonly<Record<string, string>>;
  readonly ownerReferences?: readonly OwnerReference[];
}

export interface KubeObject {
  readonly metadata: Metadata;
}

export interface Secret extends KubeObject {
  readonly data?: Readonly<Record<string, string>>;
}

interface Cause {
  readonly reason?: string;
  readonly message?: string;
}

export interface ContainerState {
  readonly waiting?: Cause;
  readonly terminated?: Cause & { readonly exitCode?: number };
}

export interface ContainerStatus {
  readonly name: string;
  readonly ready?: boolean;
  readonly state?: ContainerState;
  readonly lastState?: ContainerState;
}

export interface Pod extends KubeObject {
  readonly spec?: {
    readonly containers?: readonly { readonly name: string; readonly image?: string }[];
  };
  readonly status?: Cause & {
    readonly phase?: string;
    readonly podIP?: string;
    readonly conditions?: readonly (Cause & { readonly type: string; readonly status: string })[];
    readonly containerStatuses?: readonly ContainerStatus[];
  };
}

/** A path in the API: every object of one type, or those in a namespace, or one of them. */
export type Collection = (namespace?: string, name?: string) => string;

export function collection(root: string, plural: string): Collection {
  return (namespace, name) => {
    const scope = namespace === undefined ? [] : ['namespaces', namespace];
    const segments = [...scope, plural, ...(name === undefined ? [] : [name])];
    return `${root}/${segments.map(encodeURIComponent).join('/')}`;
  };
}

export const PODS = collection('/api/v1', 'pods');
export const SECRETS = collection('/api/v1', 'secrets');
export const LEASES = collection('/apis/coordination.k8s.io/v1', 'leases');
export const EVENTS = collection('/api/v1', 'events');

/** `namespace/name`. */
export function nameOf(object: { readonly namespace: string; readonly name: string }): string {
  return `${object.namespace}/${object.name}`;
}

export function secretText(secret: Secret, entry: string): string | undefined {
  const encoded = secret.data?.[entry];
  return encoded === undefined ? undefined : Buffer.from(encoded, 'base64').toString();
}

export function secretTexts(secret: Secret): Record<string, string | undefined> {
  const entries = Object.keys(secret.data ?? {});
  return Object.fromEntries(entries.map((entry) => [entry, secretText(secret, entry)]));
}
