import { afterEach, beforeAll, expect, jest, test } from '@jest/globals';
import { KubeConfig } from '@kubernetes/client-node';
import type { Switch } from '../../../src/network/model.js';
import { ApiError, KubeClient, type Request } from '../../../src/operator/kube/client.js';
import type { Pod } from '../../../src/operator/kube/objects.js';
import { POD_REVISION_ANNOTATION } from '../../../src/operator/pods/manifest.js';
import { switchPlan } from '../../../src/operator/pods/plan.js';
import { Pods } from '../../../src/operator/pods/pods.js';
import type { DatapathCheck } from '../../../src/operator/pods/stuck.js';
import type { Resources } from '../../../src/operator/resources.js';
import { Authority } from '../../../src/switch/authority.js';
import { silent } from '../samples.js';

const SITE = 'ns/n1-switch-main';
const OWNER = { kind: 'NSP', metadata: { namespace: 'ns', name: 'n1', uid: 'u' } };
const TYPO = { pod: { nodeSelector: { 'no key': 'x' } } };

/** An API server with room for one pod, whose node ends nothing. */
class OnePod extends KubeClient {
  pod: Pod | undefined;
  created = 0;
  onChange = () => {};

  override send<T>(path: string, { method, body, query }: Request = {}): Promise<T> {
    return Promise.resolve().then(() => {
      if (path.includes('secrets') && !method) throw new ApiError({ code: 404 });
      if (path.includes('secrets')) return body as T;
      if (method === 'POST') this.admit(body as Pod, query?.dryRun !== undefined);
      if (method === 'DELETE') this.end(body as { gracePeriodSeconds?: number });
      if (method) this.onChange();
      return this.pod as T;
    });
  }

  private admit(pod: Pod, isDry: boolean): void {
    if (JSON.stringify(pod).includes('no key'))
      throw new ApiError({ code: 422, message: 'bad key' });
    if (this.pod) throw new ApiError({ code: 409 });
    if (isDry) return;
    const metadata = { ...pod.metadata, uid: `pod${++this.created}` };
    this.pod = { ...pod, metadata, status: { phase: 'Running', podIP: '192.0.2.1' } };
  }

  private end({ gracePeriodSeconds }: { gracePeriodSeconds?: number }): void {
    const metadata = { ...this.pod!.metadata, deletionTimestamp: 'now' };
    this.pod = gracePeriodSeconds === 0 ? undefined : { ...this.pod, metadata };
  }
}

let authority: Authority;
let api: OnePod;
let pods: Pods;
const lacksDatapath = jest.fn<DatapathCheck>();

beforeAll(async () => {
  authority = await Authority.generate();
  const secret = await authority.issue({ namespace: 'ns', name: 'n1-switch-main' });
  jest.spyOn(authority, 'issue').mockResolvedValue(secret);
});
afterEach(() => {
  pods.close();
  api.close();
  lacksDatapath.mockReset();
  jest.useRealTimers();
});

async function start(first: Partial<Switch> = {}): Promise<void> {
  jest.useFakeTimers({ doNotFake: ['queueMicrotask'] });
  api = new OnePod(new KubeConfig());
  const resources = { get: () => OWNER } as unknown as Resources;
  const image = { image: 'i' };
  const parts = { client: api, log: silent, resources, authority, image, lacksDatapath };
  pods = new Pods({ ...parts, onChange: () => {} });
  jest.spyOn(pods.mirror, 'get').mockImplementation(() => api.pod);
  jest.spyOn(Object.getPrototypeOf(pods.mirror) as Pods['mirror'], 'start').mockResolvedValue();
  api.onChange = () => pods.ownerChanged('NSP/ns/n1');
  pods.start();
  await want(first);
}

function want(more: Partial<Switch>): Promise<void> {
  pods.want(
    switchPlan({ name: 'ns/n1', nsp: 'ns/n1', shortName: 'main', stitchports: [], ...more }),
  );
  return jest.advanceTimersByTimeAsync(100);
}

test('a placement that is refused leaves the old pod serving, until it is corrected', async () => {
  await start();
  await want(TYPO);
  expect(pods.view(SITE)).toMatchObject({
    endpoint: { uid: 'pod1' },
    misplaced: { reason: 'InvalidSpec', message: expect.stringContaining('bad key') },
  });
  await want({ pod: { nodeSelector: { key: 'x' } } });
  expect(api.pod?.metadata.deletionTimestamp).toBeDefined();
});

test("a refused placement does not let a pod keep the host's network", async () => {
  await start({ stitchports: [{ name: 's', interface: 'eth1' }] });
  await want(TYPO);
  expect(api.pod?.metadata.deletionTimestamp).toBeDefined();
});

test('a pod that its node never ends is deleted by force, and succeeded', async () => {
  await start();
  await api.delete('pod', api.pod!.metadata);
  await expectSuccessorAfter(15);
});

test('a pod that is evicted from a failed node is succeeded sooner', async () => {
  await start();
  const evicted = { type: 'DisruptionTarget', status: 'True', reason: 'DeletionByTaintManager' };
  api.pod = { ...api.pod!, status: { ...api.pod!.status, conditions: [evicted] } };
  await api.delete('pod', api.pod.metadata);
  await expectSuccessorAfter(8);
});

test('a host-network pod has all of its grace period to clean its node', async () => {
  await start();
  api.pod = { ...api.pod!, spec: { ...api.pod!.spec, hostNetwork: true } } as Pod;
  await api.delete('pod', api.pod.metadata);
  await expectSuccessorAfter(35);
});

async function expectSuccessorAfter(seconds: number): Promise<void> {
  await jest.advanceTimersByTimeAsync((seconds - 1) * 1000);
  expect(api.pod?.metadata.uid).toBe('pod1');
  await jest.advanceTimersByTimeAsync(2_000);
  expect(pods.view(SITE)?.endpoint?.uid).toBe('pod2');
}

/** Makes the pod one that the first release left behind, and lets ten minutes pass. */
async function inherit(ready: 'True' | 'False'): Promise<void> {
  const annotations = { ...api.pod!.metadata.annotations };
  delete annotations[POD_REVISION_ANNOTATION];
  const status = { ...api.pod!.status, conditions: [{ type: 'Ready', status: ready }] };
  api.pod = { ...api.pod, metadata: { ...api.pod!.metadata, annotations }, status };
  api.onChange();
  await jest.advanceTimersByTimeAsync(600_000);
}

test('a pod stuck on the kernel datapath is replaced once, even if its successor sticks too', async () => {
  lacksDatapath.mockResolvedValue(true);
  await start();
  await inherit('False');
  expect(lacksDatapath.mock.calls).toEqual([
    [expect.objectContaining({ namespace: 'ns', name: 'n1-switch-main' }), '192.0.2.1'],
  ]);
  expect(api.pod?.metadata.uid).toBe('pod2');
  expect(api.pod?.metadata.deletionTimestamp).toBeUndefined();
});

test('an old pod that sticks only after a slow start is replaced then', async () => {
  lacksDatapath.mockRejectedValueOnce(new Error('refused')).mockResolvedValueOnce(false);
  lacksDatapath.mockResolvedValue(true);
  await start();
  await inherit('False');
  expect(api.pod?.metadata.uid).toBe('pod2');
});

test.each([
  ['has its datapath, as after a restart of the kubelet', () => Promise.resolve(false)],
  ['does not answer, as on a node that is cut off', () => Promise.reject(new Error('silent'))],
])('an old pod that is not ready is kept if it %s', async (_, answer) => {
  lacksDatapath.mockImplementation(answer);
  await start();
  await inherit('False');
  expect(lacksDatapath).toHaveBeenCalled();
  expect(api.pod?.metadata.uid).toBe('pod1');
  expect(api.pod?.metadata.deletionTimestamp).toBeUndefined();

  lacksDatapath.mockClear();
  await inherit('True');
  expect(lacksDatapath).not.toHaveBeenCalled();
});
