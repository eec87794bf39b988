/** Finds out whether a cluster can run exoplex, by running its switches and gateways there. */
import { randomBytes } from 'node:crypto';
import { refusedWith, type ApiError, type KubeClient } from '../operator/kube/client.js';
import type { PodImage } from '../operator/pods/manifest.js';
import { requireAccess } from './access.js';
import { Examination, STEP_SECONDS, type Supervision } from './examination.js';
import { DoctorError, type Finding } from './finding.js';
import { installedImage } from './install.js';
import { judge } from './judge.js';
import type { Run } from './manifests.js';
import { listNodes, type NodeChoice } from './nodes.js';
import { RunObjects } from './objects.js';
import type { Role, TestPod } from './paths.js';
import { reportOf, type Report } from './report.js';
import { refusalFinding } from './startup.js';

export interface DoctorOptions extends NodeChoice, Supervision, Partial<PodImage> {
  readonly namespace: string;
  readonly datapath: Run['datapath'];
  readonly hostNetwork?: boolean;
  /** Told what could not be removed, when there will be no report to say it. */
  readonly onLeftBehind: (finding: Finding) => void;
}

/** However it ends, it first removes what it made. */
export async function examine(client: KubeClient, options: DoctorOptions): Promise<Report> {
  const { namespace, datapath, progress } = options;
  progress('Asking the cluster');
  await requireAccess(client, namespace);
  const nodes = await listNodes(client, options);
  const image = await chooseImage(client, options);
  const name = `exoplex-doctor-${randomBytes(4).toString('hex')}`;
  const lifetimeSeconds = 2 * (options.startSeconds + STEP_SECONDS);
  const run = { name, namespace, image, datapath, lifetimeSeconds };
  const usable = nodes.flatMap((node) => (node.skipped ? [] : node.name));
  options.stop.throwIfAborted();

  const objects = new RunObjects(client, run);
  const seen = new Examination(objects, run, options);
  const findings: Finding[] = [];
  const cleanUp = (): Promise<Finding[]> => {
    progress('Cleaning up');
    return objects.remove();
  };
  try {
    if (usable.length > 0) await seen.perform(podsFor(name, usable, options.hostNetwork));
  } catch (error) {
    if (!refusedWith(error, 400, 403, 422)) {
      (await cleanUp()).forEach(options.onLeftBehind);
      if (!refusedWith(error, 404)) throw error;
      throw new DoctorError(`there is no namespace ${namespace}: create it, or choose one with -n`);
    }
    findings.push(refusalFinding(error as ApiError, run));
  }
  findings.push(...(await cleanUp()), ...seen.findings, ...judge(seen));
  return reportOf({ image: image.image, namespace }, nodes, seen, findings);
}

async function chooseImage(client: KubeClient, options: DoctorOptions): Promise<PodImage> {
  const { image, namespace } = options;
  const found: PodImage = image === undefined ? await installedImage(client, namespace) : { image };
  return {
    image: found.image,
    imagePullPolicy: options.imagePullPolicy ?? found.imagePullPolicy ?? 'IfNotPresent',
    imagePullSecrets: options.imagePullSecrets ?? found.imagePullSecrets,
  };
}

function podsFor(run: string, nodes: readonly string[], hostNetwork = false): TestPod[] {
  const roles: Role[] = ['switch', 'sender', 'receiver'];
  if (hostNetwork) roles.push('host-switch');
  return nodes.flatMap((node, index) =>
    roles.map((role) => ({ name: `${run}-${role}-${index}`, role, node })),
  );
}
