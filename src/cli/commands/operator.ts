import { setFlagsFromString } from 'node:v8';
import { InvalidArgumentError, Option, type Command } from 'commander';
import type { PeerFlags } from '../../operator/peer-settings.js';
import { StoreError } from '../../trust/store/store.js';
import { InputError } from '../input/diagnostic.js';
import { examples, parseNamespace, parsePort, repeated } from '../query.js';
import { EXIT, type Terminal } from '../terminal.js';
import { pullPolicyOption } from './image-flags.js';
import { addPeerFlags } from './peer-flags.js';

interface OperatorFlags extends PeerFlags {
  readonly kubeconfig?: string;
  readonly context?: string;
  readonly namespace?: string;
  readonly lease: string;
  readonly pod?: string;
  readonly watchNamespace?: string[];
  readonly image?: string;
  readonly imagePullPolicy?: string;
  readonly imagePullSecret?: string[];
  readonly allowRemoteRange?: string[];
  readonly allowHostNetwork?: string[];
  readonly allowMultus?: string[];
  readonly openflowPort?: number;
  readonly healthPort: number;
  readonly store?: string;
  readonly storeCa?: string;
  readonly certificateLifetime?: number;
  readonly logLevel: string;
}

const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'];
const SECONDS: Record<string, number> = { '': 1, s: 1, m: 60, h: 3600 };

export function addOperator(program: Command, terminal: Terminal): void {
  const command = program
    .command('operator')
    .description('run the operator')
    .option('--kubeconfig <file>', 'the cluster to run against, when outside it')
    .option('--context <name>', 'the context to use in the kubeconfig')
    .option('-n, --namespace <name>', "the operator's own namespace", parseNamespace)
    .option('--lease <name>', 'the Lease by which replicas elect their leader', 'exoplex')
    .option('--pod <name>', 'the pod that this runs in, to be labelled while it leads')
    .option(
      '--watch-namespace <name>',
      'serve only this namespace (repeats); default: all',
      (name, earlier?: string[]) => repeated(parseNamespace(name), earlier),
    )
    .option('--image <image>', 'the image of switch and gateway pods')
    .addOption(pullPolicyOption())
    .option('--image-pull-secret <name>', 'a pull Secret for that image (repeats)', repeated)
    .option('--allow-remote-range <prefix>', 'where tunnels may lead (repeats)', repeated)
    .option(
      '--allow-host-network <namespace>',
      "whose switches may join a node's network (repeats; * is all)",
      namespaces,
    )
    .option('--allow-multus <namespace>', 'whose switches may use Multus (likewise)', namespaces)
    .option(
      '--openflow-port <port>',
      'where external switches connect; default: nowhere',
      parsePort,
    )
    .option('--health-port <port>', 'where to serve health checks', parsePort, 8081)
    .addOption(
      new Option('--store <url>', 'redis:// or rediss:// certificate store; default: memory').env(
        'EXOPLEX_STORE',
      ),
    )
    .option('--store-ca <file>', "the CA certificate of the store's TLS, as PEM")
    .option('--certificate-lifetime <duration>', 'such as 600, 600s, 10m or 1h', parseSeconds)
    .addOption(
      new Option('--log-level <level>', 'the least that is logged')
        .choices(LOG_LEVELS)
        .default('info'),
    )
    .addHelpText(
      'after',
      examples('exoplex operator --kubeconfig ~/.kube/lab -n exoplex-system --image exoplex:dev'),
    )
    .action((flags: OperatorFlags) => operate(flags, terminal));
  addPeerFlags(command, parseSeconds);
}

async function operate(given: OperatorFlags, terminal: Terminal): Promise<void> {
  const { imagePullSecret, store, ...flags } = given;
  // Less slack than other commands have, since a pod has a limit on its memory.
  setFlagsFromString('--heap-growing-percent=10');
  // Loaded late: the Kubernetes client would slow the start of every other command.
  const { runOperator } = await import('../../operator/run.js');
  const { ConfigurationError } = await import('../../operator/kube/config.js');
  try {
    const options = { ...flags, imagePullSecrets: imagePullSecret, store: store || undefined };
    if ((await runOperator(options)) === 'deposed') terminal.status = EXIT.no;
  } catch (thrown) {
    const isSetting = thrown instanceof ConfigurationError || thrown instanceof StoreError;
    throw isSetting ? new InputError(thrown.message) : thrown;
  }
}

function namespaces(name: string, earlier?: string[]): string[] {
  return repeated(name === '*' ? name : parseNamespace(name), earlier);
}

export function parseSeconds(text: string): number {
  const [, count, unit = ''] = /^([1-9]\d{0,8})([smh]?)$/.exec(text) ?? [];
  if (count === undefined) throw new InvalidArgumentError('It must be like 600, 600s, 10m or 1h.');
  return Number(count) * (SECONDS[unit] ?? 1);
}
