/** Starts the nodes of one cluster. The first also runs the control plane, and holds their LAN. */
import { mkdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { run } from '../../command.js';
import { Client } from './client.js';
import { startApi, startControllers, startSchedulerAndDns } from './control-plane.js';
import { exportImage, pauseImage } from './images.js';
import { createNamespaces, NODE_FOLDER_PREFIX } from './namespaces.js';
import { Node, PAUSE } from './node.js';
import { NodeNetwork, type Layout } from './pod-network.js';
import { programs } from './programs.js';

/** Kubernetes waits 50 s before it calls a silent node unreachable. Tests need not wait so long. */
const NODE_GRACE_SECONDS = 25;

/** Their files go in `folder`, and `removeNode` on it ends them all. */
export async function startNodes(
  folder: string,
  lasting: boolean,
  layout: Layout,
): Promise<Node[]> {
  const networks = Array.from({ length: layout.nodes ?? 1 }, (_, i) => new NodeNetwork(layout, i));
  const nodes: Node[] = [];
  for (const [index, { address }] of networks.entries()) {
    const name = index === 0 ? 'node' : `node-${index + 1}`;
    const home = index === 0 ? folder : join(folder, NODE_FOLDER_PREFIX + name);
    mkdirSync(home, { recursive: true });
    const namespaces = await createNamespaces(home, lasting, name);
    nodes.push(new Node({ name, address, folder: home, ...namespaces }));
  }
  const [first] = nodes as [Node];
  if (nodes.length > 1) await cable(first, nodes);
  for (const [index, node] of nodes.entries()) await node.run(networks[index]!.script);

  const programFolder = await programs();
  const client = clientOf(first, programFolder);
  const plane = {
    daemons: first.daemons,
    programs: programFolder,
    client,
    address: first.address,
    port: 6443,
    serviceRange: networks[0]!.serviceRange,
    ...(nodes.length > 1 && { nodeGraceSeconds: NODE_GRACE_SECONDS }),
  };
  await Promise.all(nodes.map((node, index) => node.startRuntime(networks[index]!)));
  await startApi(plane);
  await loadImage(nodes, await pauseImage(), [PAUSE]);
  for (const node of nodes) node.join(plane);
  startSchedulerAndDns(plane);
  await startControllers(plane);
  for (const { name, daemons } of nodes) {
    await daemons.until(`${name} was Ready`, () =>
      client.kubectl(['wait', `node/${name}`, '--for=condition=Ready', '--timeout=5s']),
    );
  }
  return nodes;
}

function clientOf({ place: { folder, onNetwork } }: Node, programFolder: string): Client {
  return new Client(join(folder, 'kubeconfig'), programFolder, onNetwork, join(folder, 'cache'));
}

/** Makes an image of the build store known to the nodes under each of `names`. */
export async function loadImage(
  nodes: readonly Node[],
  id: string,
  names: readonly string[],
): Promise<void> {
  const archive = join(nodes[0]!.place.folder, `${id}.tar`);
  await exportImage(id, names[0] ?? id, archive);
  await Promise.all(nodes.map((node) => node.importImage(archive, names)));
  await rm(archive);
}

/** Gives each node an `eth0` on one switch. A wire carries whole packets, so its ports segment. */
async function cable(first: Node, nodes: readonly Node[]): Promise<void> {
  const lan = `--net=/proc/${first.place.init}/root/run/netns/lan`;
  const onLan = (script: string): Promise<string> => run(['nsenter', lan, 'sh', '-ec', script]);
  await run([...first.onNode, 'ip', 'netns', 'add', 'lan']);
  await onLan('ip link add lan up type bridge mcast_snooping 0');
  for (const { name, place } of nodes) {
    await onLan(`
      ip link add to-${name} up master lan type veth peer name eth0 netns ${place.init}
      ethtool -K to-${name} tso off tx-udp_tnl-segmentation off tx-udp_tnl-csum-segmentation off`);
  }
}
