import type { Uplink } from '../../network/model.js';
import type { Family } from '../../prefix/prefix.js';
import { ATTACHMENT } from './gateway-firewall.js';
import { nextHop, RULE, syncRules } from './routing.js';
import { ipBatch, nft, nftTable } from './tools.js';
import { nftFamily } from './vxlan-matches.js';
import type { Device } from './vxlan.js';

/** Above any VNI. Added to one, it gives both the mark and the routing table of that tunnel. */
const FIRST_MARK = 0x6500_0000;

/**
 * Sends each packet by the link that `uplinks` names. A routing rule would not do, since a socket
 * that is not bound is routed before it has a source. So the firewall marks the finished packet, and
 * the kernel routes it again. One that no link would deliver is shown to no NSP.
 */
export async function steer(
  uplinks: readonly Uplink[] | undefined,
  devices: readonly Device[],
  families: readonly Family[],
): Promise<void> {
  const marks = new Map(devices.map(({ link, vni }) => [link, FIRST_MARK + vni]));
  for (const family of uplinks ? families : []) {
    const routes = devices.flatMap(({ device, link }) => {
      const { neighbour, via } = nextHop(family, device);
      return [neighbour, `route replace default ${via} table ${marks.get(link)}`];
    });
    await ipBatch(routes, family);
    const rules = [...marks.values()].map((n) => `from all fwmark 0x${n.toString(16)} lookup ${n}`);
    await syncRules(family, RULE.uplink, rules);
  }
  await nft(nftTable('exoplex_uplinks', uplinks ? chain(uplinks, marks) : ''));
}

function chain(uplinks: readonly Uplink[], marks: ReadonlyMap<string, number>): string {
  const rules = uplinks.map(({ source, destination, link }) => {
    const [ip, mark] = [nftFamily(source), marks.get(link)];
    const verdict = mark === undefined ? 'drop' : `meta mark set ${mark} accept`;
    return `${ip} saddr ${source} ${ip} daddr ${destination} ${verdict}`;
  });
  return `
    chain output {
      type route hook output priority mangle
      oifname != "${ATTACHMENT}" accept
      ${rules.join('\n')}
      drop
    }`;
}
