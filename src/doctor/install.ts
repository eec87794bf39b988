/** Which image to check: the one that is named, or the one that an installed operator gives its pods. */
import { refusedWith, type KubeClient } from '../operator/kube/client.js';
import { collection, nameOf, type KubeObject } from '../operator/kube/objects.js';
import type { PodImage } from '../operator/pods/manifest.js';
import { DoctorError } from './finding.js';

const DEPLOYMENTS = collection('/apis/apps/v1', 'deployments');

export interface Deployment extends KubeObject {
  readonly spec: {
    readonly template: {
      readonly spec: { readonly containers: readonly { readonly args?: readonly string[] }[] };
    };
  };
}

export async function installedImage(client: KubeClient, namespace: string): Promise<PodImage> {
  const query = { labelSelector: 'app.kubernetes.io/name=exoplex' };
  try {
    const { items } = await client.send<{ items: Deployment[] }>(DEPLOYMENTS(), { query });
    return imageOf(items, namespace);
  } catch (error) {
    if (!refusedWith(error, 403)) throw error;
    throw new DoctorError(
      'you may not list Deployments to find an install: name its image with --image',
    );
  }
}

/** Of several installs, the one that serves the namespace counts. */
export function imageOf(deployments: readonly Deployment[], namespace: string): PodImage {
  const installs = deployments.filter((one) => flag(one, 'image').length > 0);
  const serving = installs.filter((one) => {
    const watched = flag(one, 'watch-namespace');
    return watched.length === 0 || watched.includes(namespace);
  });
  const [install, ...others] = serving.length > 0 ? serving : installs;
  if (!install) {
    throw new DoctorError('exoplex is not installed here: name the image to check with --image');
  }
  const [image = ''] = flag(install, 'image');
  if (others.some((other) => flag(other, 'image')[0] !== image)) {
    const names = [install, ...others].map(({ metadata }) => nameOf(metadata)).join(', ');
    throw new DoctorError(`the installs ${names} have different images: choose with --image`);
  }
  const [imagePullPolicy] = flag(install, 'image-pull-policy');
  return { image, imagePullPolicy, imagePullSecrets: flag(install, 'image-pull-secret') };
}

function flag({ spec }: Deployment, name: string): string[] {
  const args = spec.template.spec.containers.flatMap((container) => container.args ?? []);
  return args.flatMap((arg, index) => {
    if (arg === `--${name}`) return args[index + 1] ?? [];
    return arg.startsWith(`--${name}=`) ? arg.slice(name.length + 3) : [];
  });
}
