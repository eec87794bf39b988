import { InvalidArgumentError, Option, type Command } from 'commander';
import { doctorLines } from '../doctor-text.js';
import type { DoctorFlags } from '../live/doctor.js';
import { examples, outputOption, parseNamespace, repeated } from '../query.js';
import type { Terminal } from '../terminal.js';
import { pullPolicyOption } from './image-flags.js';

const TIMEOUT_SECONDS = { usual: 60, longest: 3600 };

export function addDoctor(program: Command, terminal: Terminal): void {
  program
    .command('doctor')
    .description("carry packets on and between a cluster's nodes, and name what stands in the way")
    .option('--kubeconfig <file>', 'as for kubectl')
    .option('--context <name>', 'as for kubectl')
    .option('-n, --namespace <name>', "where to run pods; default: the context's", parseNamespace)
    .option('--image <image>', "the image to check; default: the install's", parseImage)
    .addOption(pullPolicyOption())
    .option('--image-pull-secret <name>', 'a pull Secret for that image (repeats)', repeated)
    .option('--node <name>', 'check this node, even if it is tainted (repeats)', repeated)
    .addOption(
      new Option('-l, --selector <labels>', 'check the nodes with these labels').conflicts('node'),
    )
    .addOption(
      new Option('--datapath <name>', 'as in the spec of a switch')
        .choices(['Auto', 'Kernel', 'Userspace'])
        .default('Auto'),
    )
    .option('--host-network', "also check a switch on each node's own network")
    .option(
      '--timeout <seconds>',
      'how long a pod may take to start',
      parseTimeout,
      TIMEOUT_SECONDS.usual,
    )
    .addOption(outputOption())
    .addHelpText(
      'after',
      examples(
        'exoplex doctor --image exoplex:0.1.0',
        'exoplex doctor -n lab --node edge-1 --node edge-2 --host-network',
      ),
    )
    .action(async (flags: DoctorFlags & { output: 'table' | 'json' }) => {
      // Loaded late: the Kubernetes client would slow the start of every other command.
      const { examineCluster } = await import('../live/doctor.js');
      const report = await examineCluster(flags, terminal);
      if (flags.output === 'json') terminal.printJson(report);
      else terminal.print(doctorLines(report));
      terminal.answer(report.answer === 'yes');
    });
}

function parseImage(text: string): string {
  if (/^\S+$/.test(text)) return text;
  throw new InvalidArgumentError('It must be the name of an image, such as exoplex:0.1.0.');
}

function parseTimeout(text: string): number {
  const seconds = Number(/^([1-9]\d*)s?$/.exec(text)?.[1]);
  if (seconds <= TIMEOUT_SECONDS.longest) return seconds;
  throw new InvalidArgumentError(`It must be from 1 to ${TIMEOUT_SECONDS.longest} seconds.`);
}
