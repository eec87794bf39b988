import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { parseSeconds } from '../../src/cli/commands/operator.js';
import { createProgram } from '../../src/cli/program.js';
import { Terminal } from '../../src/cli/terminal.js';
import { exoplex, PAPER } from './exoplex.js';

const { commands } = createProgram(new Terminal(process));

test.each([
  ['', 'Usage: exoplex'],
  ['plna', 'Did you mean plan?'],
  ['check --kubeconfig missing.yaml', '(without -f, exoplex asks a cluster)'],
  [`check ${PAPER} --context lab`, "'--context <name>' cannot be used with option '-f"],
  ['check --timeout 121', 'from 1 to 120 seconds'],
  ['check manifests/demo', 'too many arguments'],
  [`check ${PAPER} -o yaml`, 'Allowed choices are table, json'],
  [`check ${PAPER} -n Lab`, 'lower-case'],
  [`trace ${PAPER} 192.168.10.1`, 'either SRC and DST, or --pairs'],
  [`trace ${PAPER} 192.168.10.1 c`, '"c" is not an IPv4 or IPv6 address'],
  [`trace ${PAPER} 192.168.10.0/24 192.168.30.1`, 'give one address'],
  [`trace ${PAPER} 192.168.10.1 192.168.30.1 --from nobody`, 'nobody'],
  [`trace ${PAPER} --pairs -`, 'has no line'],
  ['trace -f - --pairs -', 'cannot both read standard input'],
  [`flows ${PAPER} s1 -n lab`, 'there is no NSP lab/s1; did you mean default/s1?'],
  [`routes ${PAPER} a/b/c`, 'is not a name'],
  [`explain ${PAPER} a`, 'expected KIND/NAME'],
  [`explain ${PAPER} rout/a`, 'did you mean Route?'],
  [`explain ${PAPER} route/a -n lab`, 'lab/a'],
  [`explain ${PAPER} route/a --from a`, '--from goes with SRC DST'],
  ['doctor --kubeconfig missing.yaml', 'error: cannot read the kubeconfig'],
  ['doctor --datapath fast', 'Allowed choices are Auto, Kernel, Userspace'],
  ['doctor --timeout 0', 'from 1 to 3600 seconds'],
  ['doctor --image=', 'the name of an image'],
  ['doctor --node a -l b=c', 'cannot be used with'],
  ['operator --kubeconfig missing.yaml --image x', 'error: cannot read the kubeconfig'],
  ['operator --health-port http', 'port number'],
  ['operator --certificate-lifetime 0', 'like 600'],
])('"%s" exits 2 and says: %s', async (line, says) => {
  expect(await exoplex(line)).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(says),
  });
});

test.each(['', ...commands.map((command) => command.name())])(
  '"%s --help" has examples',
  async (name) => {
    expect(await exoplex(`${name} --help`)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('Examples:'),
    });
  },
);

test('docs/cli.md names every command and option', () => {
  const page = readFileSync('docs/cli.md', 'utf8');
  const words = commands.flatMap((command) => [
    `\`${command.name()}`,
    ...command.options.map(({ long }) => long!),
  ]);
  expect(words.filter((word) => !page.includes(word))).toEqual([]);
});

test('a lifetime is in seconds unless it has a unit', () => {
  expect(['90', '90s', '10m', '2h'].map(parseSeconds)).toEqual([90, 90, 600, 7200]);
});
