import { expect, test } from '@jest/globals';
import { imageOf, type Deployment } from '../../src/doctor/install.js';

function deployment(namespace: string, ...args: string[]): Deployment {
  const metadata = { namespace, name: 'exoplex', uid: '', resourceVersion: '' };
  return { metadata, spec: { template: { spec: { containers: [{ args }] } } } };
}

const REDIS = deployment('system', '--save', '');
const [EAST, WEST] = ['east', 'west'].map((name) =>
  deployment(name, `--image=${name}:1`, `--watch-namespace=${name}`),
) as [Deployment, Deployment];

test("the operator's arguments give the image, its policy and its Secrets", () => {
  const args = '--image a:1 --image-pull-policy=Never --image-pull-secret=x --image-pull-secret=y';
  expect(imageOf([REDIS, deployment('system', ...args.split(' '))], 'lab')).toEqual({
    image: 'a:1',
    imagePullPolicy: 'Never',
    imagePullSecrets: ['x', 'y'],
  });
});

test('of several installs, the one that serves the namespace counts', () => {
  expect(imageOf([EAST, WEST], 'west').image).toBe('west:1');
  expect(() => imageOf([EAST, WEST], 'lab')).toThrow('east/exoplex, west/exoplex have different');
  expect(() => imageOf([REDIS], 'lab')).toThrow('name the image to check with --image');
});
