// x_perdure_cli.ts: a service's commands, and a program made of them.
import type { ServiceModel } from '../model.ts';
import { readCli } from '../read/cli.ts';
import { literal } from './literal.ts';
import { tableOf } from './names.ts';
import { call, type Output, promise } from './output.ts';

const RUNTIME = 'perdure/codegen/cli';
/** What stands on the line before the table, roughly. */
const CALL_WIDTH = 50;

export function printCli(out: Output, service: ServiceModel): void {
  const { desc: origin, title, key } = service;
  const hooks = out.type('CliHooks', RUNTIME);
  const group = `${key}Cli`;
  const table = literal(readCli(service, out), '  ', CALL_WIDTH);
  out.declareFunction(
    { name: group, origin, doc: `The commands of ${origin.name}, to mount in a larger program with \`runCli\`.` },
    { 'hooks?': hooks },
    out.type('CliGroup', RUNTIME),
    call(out.value('serviceCli', RUNTIME), tableOf(out, service), table, 'hooks'),
  );
  const doc = 'Runs a command line, such as `process.argv.slice(2)`, and gives the exit status.';
  out.declareFunction(
    { name: `run${title}Cli`, origin, doc },
    { argv: 'readonly string[]', 'hooks?': [hooks, ' & ', out.type('CliHost', RUNTIME)] },
    promise('number'),
    call(out.value('runCli', RUNTIME), call(group, 'hooks'), 'argv', 'hooks'),
  );
}
