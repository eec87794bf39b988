/** The container that joins a user's own pod to an NSP. See `ATTACH_POD`. */
import { ATTACH_POD, PORTS } from '../control.js';
import { announceReady, die, log, runPod, setTerminationMessage } from './environment.js';
import { PREFIX_TABLE } from './gateway-firewall.js';
import { GatewayServer } from './gateway-server.js';
import { GatewayStack } from './gateway-stack.js';
import { Prober } from './prober.js';
import { hasNftTable } from './tools.js';

const WAITING =
  'the workload is held back until the operator configures this container: ' +
  "check that a PeeringLink selects the pod, and read that link's message";

runPod(ATTACH_POD, async (environment) => {
  const { underlay } = environment;
  const prober = await Prober.open(underlay.address);
  const stack = new GatewayStack(underlay, 'workload', prober);
  await stack.seal();

  let ready: Promise<void> | undefined;
  const admitWorkload = (): Promise<void> =>
    (ready ??= announceReady(PORTS.attachReady).then(() => setTerminationMessage(''), die));
  if (await hasNftTable(PREFIX_TABLE)) {
    await admitWorkload();
  } else {
    // The startup probe ends a container that waits too long, and the pod's status then says why.
    setTerminationMessage(WAITING);
    log(WAITING);
  }
  await GatewayServer.listen(environment, prober, async (config, operator) => {
    const warning = await stack.configure(config, operator);
    if (config.prefixes) await admitWorkload();
    return warning;
  });
});
