import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { QueryError } from '../network/query-error.js';
import { addCheck, addPlan } from './commands/check.js';
import { addDiff } from './commands/diff.js';
import { addDoctor } from './commands/doctor.js';
import { addExplain } from './commands/explain.js';
import { addExport } from './commands/export.js';
import { addInit } from './commands/init.js';
import { addId, addKeygen } from './commands/keys.js';
import { addFlows, addRoutes } from './commands/nsp.js';
import { addOperator } from './commands/operator.js';
import { addSign } from './commands/sign.js';
import { addTrace } from './commands/trace.js';
import { addUi } from './commands/ui.js';
import { error, InputError } from './input/diagnostic.js';
import { examples } from './query.js';
import { EXIT, printable, Terminal, type Streams } from './terminal.js';

const COMMANDS = [
  addInit,
  addCheck,
  addPlan,
  addDiff,
  addTrace,
  addExplain,
  addFlows,
  addRoutes,
  addUi,
  addKeygen,
  addId,
  addExport,
  addSign,
  addDoctor,
  addOperator,
];

const EXIT_HELP = `
Exit status:
  0  fine
  1  the answer is no: a resource is not Ready, a packet is dropped, manifests differ,
     or the doctor finds a fault
  2  the arguments or the input could not be used`;

/** Runs one command line, given without the program's name, and returns its exit status. */
export async function run(args: readonly string[], streams: Streams): Promise<number> {
  const terminal = new Terminal(streams);
  try {
    await createProgram(terminal).parseAsync(args, { from: 'user' });
    return terminal.status;
  } catch (thrown) {
    if (thrown instanceof CommanderError) return thrown.exitCode === 0 ? EXIT.yes : EXIT.unusable;
    if (thrown instanceof InputError) terminal.report(thrown.diagnostics);
    else if (thrown instanceof QueryError) terminal.report([error(thrown.message)]);
    else throw thrown;
    return EXIT.unusable;
  }
}

export function createProgram(terminal: Terminal): Command {
  const { stdout, stderr } = terminal.streams;
  const program = new Command('exoplex')
    .description('Secure, policy-driven routing between independent networks.')
    .version(packageVersion())
    .exitOverride()
    .configureOutput({
      writeOut: (text) => stdout.write(text),
      writeErr: (text) => stderr.write(text.split('\n').map(printable).join('\n')),
    })
    .showHelpAfterError('(add --help for usage)')
    .addHelpText(
      'after',
      examples(
        'exoplex init',
        'exoplex plan -f network.yaml',
        'exoplex trace -f network.yaml 10.1.0.1 10.2.0.1',
        'exoplex ui -f network.yaml',
      ),
    )
    .addHelpText('after', EXIT_HELP);
  for (const add of COMMANDS) add(program, terminal);
  return program;
}

function packageVersion(): string {
  const text = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
  return (JSON.parse(text) as { version: string }).version;
}
