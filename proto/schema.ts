// The definitions of the wire's messages. Building all thousand of them would double a worker's start-up time, so each
// is built on first use, along with those that its fields refer to.
import { readFileSync } from 'node:fs';
import protobuf from 'protobufjs';
import { adapt } from './adaptations.ts';
import { packagePath } from './package-files.ts';

export interface MethodDefinition {
  readonly name: string;
  readonly requestType: string;
  readonly responseType: string;
  readonly isStream: boolean;
}

/** What schema.json holds. Keys are full names. */
export interface SchemaFile {
  /** The messages and enums that are not nested in a message, each with the others that it needs. */
  readonly definitions: Record<string, { readonly json: protobuf.AnyNestedObject; readonly uses: readonly string[] }>;
  readonly services: Record<string, readonly MethodDefinition[]>;
}

const schema: SchemaFile = JSON.parse(readFileSync(packagePath('proto/generated/schema.json'), 'utf8'));
const root = new protobuf.Root();
const builtNames = new Set<string>();

export function methodsOf(serviceName: string): readonly MethodDefinition[] {
  const methods = schema.services[serviceName];
  if (methods === undefined) throw new Error(`The schema has no service ${serviceName}.`);
  return methods;
}

/** The type is resolved, and so is every type that can be reached from it. */
export function typeNamed(typeName: string): protobuf.Type {
  const outermostName = /^[^A-Z]*\w+/.exec(typeName)?.[0] ?? typeName;
  if (!builtNames.has(outermostName)) {
    const built = build(outermostName);
    root.resolveAll();
    for (const definition of built) adapt(definition);
  }
  return root.lookupType(`.${typeName}`);
}

function build(name: string): protobuf.ReflectionObject[] {
  if (builtNames.has(name)) return [];
  const definition = schema.definitions[name];
  if (definition === undefined) throw new Error(`The schema has no message ${name}.`);
  builtNames.add(name);
  const packageNames = name.split('.');
  const shortName = packageNames.pop() as string;
  const namespace = root.define(packageNames, { [shortName]: definition.json });
  return [namespace.get(shortName) as protobuf.ReflectionObject, ...definition.uses.flatMap(build)];
}
