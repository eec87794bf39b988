import { readFileSync } from 'node:fs';
import { mkdtemp, readFile, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parse } from 'yaml';
import { REPOSITORY, run, say } from '../../command.js';
import { installPackages } from '../../packages.js';
import { Client } from './client.js';
import { apiOutage } from './control-plane.js';
import { exoplexImage, pauseImage, redisImage } from './images.js';
import { NODE_FOLDER_PREFIX, removeNode } from './namespaces.js';
import { Node, type NodePlace } from './node.js';
import { loadImage, startNodes } from './nodes.js';
import type { Layout } from './pod-network.js';
import { programs } from './programs.js';
import { waitFor } from './wait.js';

const { version } = JSON.parse(readFileSync(join(REPOSITORY, 'package.json'), 'utf8')) as {
  version: string;
};

/** The chart's default, and the name that manifests/install.yaml holds. */
export const DEFAULT_IMAGE = `exoplex:${version}`;
export const OPERATOR_NAMESPACE = 'exoplex-system';
const NODES_FILE = 'nodes.json';
const REDIS_STAND_IN = 'redis:stand-in';

/** Installs and builds all that a test node needs. */
export async function prepareNode(): Promise<void> {
  await installPackages([
    ...['containerd', 'runc', 'containernetworking-plugins', 'buildah', 'debootstrap'],
    ...['iproute2', 'iptables', 'nftables', 'conntrack', 'ethtool', 'util-linux', 'procps'],
    ...['gcc', 'libc6-dev', 'ca-certificates', 'openssl'],
  ]);
  await programs();
  say('Building the images');
  await pauseImage();
  await redisImage();
  await exoplexImage();
}

/** A cluster that runs pods and has the exoplex image: nodes of our own, or a cluster given by name. */
export class Cluster extends Client {
  private constructor(
    kubeconfig: string,
    programFolder: string,
    readonly image: string,
    /** For faults that cannot be caused through the API. A given cluster has none. */
    readonly nodes: readonly Node[] = [],
  ) {
    const own = nodes[0]?.place;
    super(kubeconfig, programFolder, own?.onNetwork, own && join(own.folder, 'cache'));
  }

  /** The cluster that the runner was given with --kubeconfig, or else a new one, by layout or site. */
  static async start(where: Layout | number = {}): Promise<Cluster> {
    const layout = typeof where === 'number' ? { site: where } : where;
    const { EXOPLEX_E2E_KUBECONFIG: kubeconfig, EXOPLEX_E2E_IMAGE: image } = process.env;
    if (!kubeconfig || !image)
      return this.startIn(await mkdtemp(join(tmpdir(), NODE_FOLDER_PREFIX)), layout);
    const cluster = new Cluster(kubeconfig, await programs(), image);
    const taken = await cluster.footprint();
    if (taken.length > 0) {
      throw new Error(`The tests would delete what this cluster already has: ${taken.join(', ')}`);
    }
    return cluster;
  }

  /** A new cluster with its files in `folder`. A `lasting` one outlives this process. */
  static async startIn(
    folder: string,
    { lasting = false, ...layout }: Layout & { lasting?: boolean } = {},
  ): Promise<Cluster> {
    try {
      const nodes = await startNodes(folder, lasting, layout);
      await loadImage(nodes, await exoplexImage(), [DEFAULT_IMAGE, 'exoplex:next']);
      await writeFile(join(folder, NODES_FILE), JSON.stringify(nodes.map(({ place }) => place)));
      return await this.reopen(folder);
    } catch (error) {
      await removeNode(folder);
      throw error;
    }
  }

  /** The running cluster that `startIn` made in `folder`, from any process. */
  static async reopen(folder: string): Promise<Cluster> {
    const places = JSON.parse(await readFile(join(folder, NODES_FILE), 'utf8')) as NodePlace[];
    const nodes = places.map((place) => new Node(place));
    return new Cluster(join(folder, 'kubeconfig'), await programs(), DEFAULT_IMAGE, nodes);
  }

  /** Makes an image of the build store known to our own nodes under each of `names`. */
  load(id: string, names: readonly string[]): Promise<void> {
    return loadImage(this.nodes, id, names);
  }

  /** Makes `name` mean another image that our own nodes have. Running containers keep theirs. */
  async retag(image: string, name: string): Promise<void> {
    for (const node of this.nodes) {
      const known = (await images(node, 'list', '--quiet')).split('\n');
      // containerd spells a short name out in full.
      const source = known.find((each) => each.endsWith(`/${image}`)) ?? image;
      await images(node, 'tag', '--force', source, source.replace(image, name));
    }
  }

  /** Kills our own API server, and has it back after `during`. */
  apiOutage(during: () => Promise<void>): Promise<void> {
    return apiOutage({ daemons: this.node!.daemons, client: this }, during);
  }

  /** The image to upgrade to: on our own node, the same one by another name. */
  get nextImage(): string {
    return this.node ? 'exoplex:next' : this.image;
  }

  /** Loads a stand-in for Redis and returns its name. A given cluster pulls the chart's default. */
  async redisImage(): Promise<string> {
    if (this.node) {
      const isLoaded = (await images(this.node, 'list', '--quiet')).includes(REDIS_STAND_IN);
      if (!isLoaded) await this.load(await redisImage(), [REDIS_STAND_IN]);
      return REDIS_STAND_IN;
    }
    const values = await this.helm(['show', 'values', 'charts/exoplex']);
    return (parse(values) as { redis: { image: string } }).redis.image;
  }

  /** The node that runs the control plane. */
  get node(): Node | undefined {
    return this.nodes[0];
  }

  /** Installs or upgrades the chart, by default with one replica, where pods must be restricted. */
  async install(values: Record<string, string> = {}, image = this.image): Promise<void> {
    const labels = { 'pod-security.kubernetes.io/enforce': 'restricted' };
    const metadata = { name: OPERATOR_NAMESPACE, labels };
    await this.apply([{ apiVersion: 'v1', kind: 'Namespace', metadata }]);
    await this.helm([
      ...['upgrade', '--install', 'exoplex', 'charts/exoplex', '-n', OPERATOR_NAMESPACE],
      ...['--wait', '--timeout=3m'],
      ...imageFlags(image),
      ...Object.entries({ replicas: 1, ...values }).map(
        ([name, value]) => `--set=${name}=${value}`,
      ),
    ]);
    // Refreshes kubectl's idea of the API, in which `get exoplex` looks up its kinds.
    await this.kubectl(['api-resources']);
  }

  /** Removes the chart, its CRDs, and every namespace and cluster role whose name starts with `exoplex-`. */
  async uninstall(): Promise<void> {
    await this.helm(['uninstall', 'exoplex', '-n', OPERATOR_NAMESPACE, '--ignore-not-found']);
    const ours = await this.footprint();
    if (ours.length > 0) await this.kubectl(['delete', '--ignore-not-found', ...ours]);
  }

  /** Returns once their resources and pods have gone. Their emptied namespaces take seconds more. */
  async removeTenants(): Promise<void> {
    const ours = await this.footprint();
    const tenants = ours.filter(
      (name) => name.startsWith('namespace/') && name !== `namespace/${OPERATOR_NAMESPACE}`,
    );
    if (tenants.length === 0) return;
    const soon = ['delete', '--wait=false', '--ignore-not-found'];
    await this.kubectl([...soon, ...tenants]);
    await this.kubectl([...soon, 'exoplex', '--all', '--all-namespaces']);
    const elsewhere = `--field-selector=metadata.namespace!=${OPERATOR_NAMESPACE}`;
    await waitFor("the tenants' pods to go", async () => {
      return (await this.kubectl(['get', 'pods', '-A', elsewhere, '-o=name'])) === '';
    });
  }

  async stop(): Promise<void> {
    await (this.node ? removeNode(this.node.place.folder) : this.uninstall());
  }

  private async footprint(): Promise<string[]> {
    const kinds = 'namespace,crd,clusterrole,clusterrolebinding';
    const names = await this.kubectl(['get', kinds, '-o', 'name']);
    return names.split('\n').filter((name) => /\.exoplex\.dev$|\/exoplex-/.test(name));
  }
}

function images({ onNode }: Node, ...args: string[]): Promise<string> {
  const ctr = ['ctr', '--address=/run/containerd/containerd.sock', '--namespace=k8s.io'];
  return run([...onNode, ...ctr, 'images', ...args]);
}

function imageFlags(image: string): string[] {
  const [, repository, tag = 'latest', digest = ''] =
    /^(.*?)(?::([^:/@]+))?(?:@(.+))?$/.exec(image) ?? [];
  const values = Object.entries({ repository, tag, digest });
  return values.map(([name, value]) => `--set-string=image.${name}=${value}`);
}
