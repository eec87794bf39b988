import { heldRelays, removeRelay } from './relay.js';
import type { InterfaceListing } from './stitchport-check.js';
import { ipBatch, ipList } from './tools.js';
import { listDevices } from './vxlan.js';

/**
 * Removes the devices of an earlier bridge's ports, before a new bridge comes up. They may have been
 * set up for the other datapath. And OVS would take one the moment a new port was given its name,
 * and go on reading from it after it had been replaced.
 */
export async function removeStalePorts(): Promise<void> {
  const all = await ipList<InterfaceListing>('address', 'show');
  for (const relay of heldRelays(all)) await removeRelay(relay, all);
  await ipBatch((await listDevices()).map(({ device }) => `link delete ${device}`));
}
