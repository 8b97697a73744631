// A service's commands, as the generated table has them.
import { type DescMethod, getOption } from '@bufbuild/protobuf';
import * as temporal from '../../../../proto/generated/options/temporal/v1/temporal_pb.ts';
import { BUILT_IN_COMMANDS } from '../../cli/built-ins.ts';
import type { CliSpec, CommandSpec } from '../../cli/spec.ts';
import { type Context, isCallable, type MethodModel, type ReferenceModel, type ServiceModel } from '../model.ts';
import { commentOf } from '../print/comments.ts';
import { kebabCase } from '../words.ts';
import { readFlags } from './cli-flags.ts';
import { type Claim, checkNames, keepClear } from './cli-names.ts';

type CliContext = Pick<Context, 'parameters' | 'problems'>;
type Command = Claim<CommandSpec>;

const ACTIONS = { workflow: 'Runs', activity: 'Runs', query: 'Asks', signal: 'Sends', update: 'Sends' } as const;

export function hasCli(service: ServiceModel): boolean {
  return isCallable(service) && !getOption(service.desc, temporal.cli).ignore;
}

export function readCli(service: ServiceModel, context: CliContext): CliSpec {
  const { desc, workflows, queries, signals, updates } = service;
  const { parameters, problems } = context;
  const options = getOption(desc, temporal.cli);
  const program = {
    name: options.name || kebabCase(desc.name, parameters.acronyms),
    aliases: options.aliases.length > 0 ? options.aliases : undefined,
    usage: options.usage || commentOf(desc) || `The commands of ${desc.typeName}.`,
  };
  checkNames('program', [{ naming: program, source: desc, owner: desc.name }], problems);

  const withStarts = workflows.filter(isShown).flatMap((workflow) => {
    const handlers = [...workflow.signals, ...workflow.updates];
    const shown = handlers.filter(({ reference, cli }) => reference.start && !cli?.ignore);
    return shown.map((handler) => withStartCommand(workflow, handler, context));
  });
  const methods = [...workflows, ...queries, ...signals, ...updates].filter(isShown);
  const wanted = [...methods.map((method) => methodCommand(method, context)), ...withStarts];
  checkNames('command', wanted, problems);

  const rename = (name: string, { workflow, query, signal }: CommandSpec): string => {
    if (workflow !== undefined) return `${name}-workflow`;
    if (query !== undefined) return `${name}-query`;
    return signal === undefined ? `${name}-update` : `${name}-signal`;
  };
  const commands = keepClear('command', wanted, { builtIn: Object.values(BUILT_IN_COMMANDS), rename }, problems);
  return { ...program, categories: parameters.cliCategories ? undefined : false, commands };
}

function isShown({ desc, cli }: MethodModel): boolean {
  return !cli?.ignore && !getOption(desc, temporal.command).ignore;
}

function methodCommand(method: MethodModel, context: CliContext): Command {
  const { desc, kind, key, cli } = method;
  const naming = {
    name: cli?.name || kebabCase(desc.name, context.parameters.acronyms),
    aliases: cli?.aliases,
    usage: cli?.usage || commentOf(desc) || `${ACTIONS[kind]} the ${kind} ${desc.name}.`,
    [kind]: key,
    ...readFlags(method, undefined, context),
  };
  return { naming, source: desc, owner: desc.name };
}

function withStartCommand(workflow: MethodModel, handler: ReferenceModel, context: CliContext): Command {
  const { desc, kind, key, cli } = handler;
  const joined = `${workflow.cli?.name || workflow.desc.name}-with-${ownCommandName(desc, kind) || desc.name}`;
  const naming = {
    name: cli?.name || kebabCase(joined, context.parameters.acronyms),
    aliases: cli?.aliases,
    usage: cli?.usage || `Starts ${workflow.desc.name} and sends it the ${kind} ${desc.name} in one step.`,
    workflow: workflow.key,
    [kind]: key,
    ...readFlags(workflow, handler, context),
  };
  return { naming, source: workflow.desc, owner: `${workflow.desc.name} with ${desc.name}` };
}

/** A reference has the options of its with-start command in place of the handler's own. */
function ownCommandName(handler: DescMethod, kind: MethodModel['kind']): string | undefined {
  const options = kind === 'signal' ? getOption(handler, temporal.signal) : getOption(handler, temporal.update);
  return options.cli?.name;
}
