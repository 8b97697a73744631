// `perdure/codegen/cli`: what generated command lines are made of, and how to join several in one program.
export { runCli } from './program.ts';
export { serviceCli } from './service.ts';
export type { CliCommand, CliContext, CliGroup, CliHooks, CliHost, CliWorkerContext } from './types.ts';
