// A flag for each field of a command's input.
import { type DescField, type DescMethod, getOption } from '@bufbuild/protobuf';
import { FieldDescriptorProto_Type as FieldType } from '@bufbuild/protobuf/wkt';
import * as temporal from '../../../../proto/generated/options/temporal/v1/temporal_pb.ts';
import { builtInFlags } from '../../cli/built-ins.ts';
import { type CommandSpec, type Naming, namesOf } from '../../cli/spec.ts';
import type { Table } from '../../common/spec.ts';
import type { Context, MethodModel } from '../model.ts';
import { commentOf } from '../print/comments.ts';
import type { Problems } from '../problems.ts';
import { kebabCase } from '../words.ts';
import { checkNames, keepClear } from './cli-names.ts';

/** `handler` is that of a with-start command, whose fields give way to those of the workflow. */
export function readFlags(
  method: MethodModel,
  handler: MethodModel | undefined,
  { parameters, problems }: Pick<Context, 'parameters' | 'problems'>,
): Pick<CommandSpec, 'flags' | 'handlerFlags'> {
  const builtIn = builtInFlags(method, handler).flatMap(namesOf);

  function read({ desc, spec }: MethodModel, prefix: string, taken: readonly string[]): Table<Naming> | undefined {
    const fields = spec.input?.fields ?? [];
    if (fields.length === 0) return undefined;
    for (const field of fields) checkType(field, desc, problems);
    const wanted = fields.map((field) => {
      const { cli } = getOption(field, temporal.field);
      const name = cli?.name || kebabCase(field.name, parameters.acronyms);
      const naming = { name, aliases: cli?.aliases, usage: cli?.usage || commentOf(field) || undefined };
      return { naming, source: desc, owner: labelOf(field) };
    });
    checkNames('flag', wanted, problems);
    const flags = keepClear('flag', wanted, { builtIn, taken, rename: (name) => `${prefix}-${name}` }, problems);
    return Object.fromEntries(flags.map((flag, index) => [fields[index]?.name, flag]));
  }

  const flags = read(method, 'input', []);
  const taken = Object.values(flags ?? {}).flatMap(namesOf);
  return { flags, handlerFlags: handler && read(handler, kebabCase(handler.desc.name, parameters.acronyms), taken) };
}

function checkType(field: DescField, method: DescMethod, problems: Problems): void {
  if (field.proto.type !== FieldType.GROUP) return;
  const remedy = 'Make it a message field, or hide the command with cli: {ignore: true}.';
  problems.error(method, `The field ${labelOf(field)} is a group, which cannot be a flag. ${remedy}`);
}

function labelOf(field: DescField): string {
  return `${field.parent.name}.${field.name}`;
}
