// Prints the messages and enums under their protobuf names, `temporal.api.common.v1.Payload`, for `perdure/proto`.
import protobuf from 'protobufjs';

type Definition = protobuf.Type | protobuf.Enum;

/** What api.ts calls things. */
interface Names {
  typeName(definition: Definition): string;
  memberName(definition: protobuf.Enum, member: string): string;
}

export function printWirePackages(definitions: readonly protobuf.ReflectionObject[], names: Names): string {
  const linesByPackage = new Map<string, string[]>();
  for (const definition of definitions.filter(isDefinition)) {
    if (!definition.fullName.startsWith('.temporal.api.') || definition.parent instanceof protobuf.Type) continue;
    const packageName = definition.parent?.fullName.slice(1) ?? '';
    // No namespace can be called `export`, and no service uses that package.
    if (packageName.includes('.export.')) continue;
    linesByPackage.set(packageName, [...(linesByPackage.get(packageName) ?? []), ...declare(definition, names)]);
  }
  return [
    "import type { Init } from '../codec.ts';",
    "import { enumObject, messageClass } from '../message-class.ts';",
    "import * as wire from './api.ts';",
    ...[...linesByPackage].map(([name, lines]) => `export namespace ${name} {\n  ${lines.join('\n  ')}\n}`),
    '',
  ].join('\n');
}

function declare(definition: Definition, names: Names): string[] {
  const { name } = definition;
  const type = `wire.${names.typeName(definition)}`;
  const lines = [`export const ${name} = ${printValue(definition, names)};`, `export type ${name} = ${type};`];
  return definition instanceof protobuf.Type ? [...lines, `export type I${name} = Init<${type}>;`] : lines;
}

function printValue(definition: Definition, names: Names): string {
  const value = `wire.${names.typeName(definition)}`;
  if (definition instanceof protobuf.Enum) {
    const members = Object.keys(definition.values).map(
      (name) => `${name}: ${value}.${names.memberName(definition, name)}`,
    );
    return `enumObject({ ${members.join(', ')} })`;
  }
  const nested = definition.nestedArray.filter(isDefinition).map((each) => `${each.name}: ${printValue(each, names)}`);
  return nested.length === 0
    ? `messageClass(${value})`
    : `Object.assign(messageClass(${value}), { ${nested.join(', ')} })`;
}

function isDefinition(object: protobuf.ReflectionObject): object is Definition {
  return object instanceof protobuf.Type || object instanceof protobuf.Enum;
}
