// The definitions of the wire's messages. Building all thousand of them would double a worker's start-up time, so each
// is built on first use, along with those that its fields refer to.
import { readFileSync } from 'node:fs';
import protobuf from 'protobufjs';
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

const NO_BYTES = Buffer.alloc(0);
const WIDE_ONEOF = 16;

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

function adapt(definition: protobuf.ReflectionObject): void {
  if (!(definition instanceof protobuf.Type)) return;
  for (const nested of definition.nestedArray) adapt(nested);
  for (const field of definition.fieldsArray) {
    if (field.repeated || field.map) continue;
    if (field.resolvedType instanceof protobuf.Type) field.defaultValue = undefined;
    else if (field.long) field.defaultValue = 0;
    else if (field.bytes) field.defaultValue = NO_BYTES;
  }
  if (definition.fullName.startsWith('.perdure.store.')) giveOwnDefaults(definition);
  if (definition.oneofsArray.some(({ oneof }) => oneof.length >= WIDE_ONEOF)) speedUpOneofs(definition);
  if (definition.fullName === '.temporal.api.history.v1.History') spliceEncodedEvents(definition);
}

/** Stored records are updated by spreading, which would drop defaults that live on the prototype. */
function giveOwnDefaults(type: protobuf.Type): void {
  const defaults = Object.fromEntries(type.fieldsArray.map((field) => [field.name, field.defaultValue]));
  function StoredRecord(this: object, fields?: object): void {
    Object.assign(this, defaults, fields);
  }
  type.ctor = StoredRecord as never;
}

/**
 * Decoding a member of a oneof clears the others. protobufjs deletes each of them, sixty for every history event,
 * where it is enough to look at the few fields that the message has.
 */
function speedUpOneofs(type: protobuf.Type): void {
  const prototype = Object.create(type.ctor.prototype);
  for (const { name, oneof } of type.oneofsArray) {
    const members = new Set(oneof);
    Object.defineProperty(prototype, name, {
      get: protobuf.util.oneOfGetter(oneof),
      set(this: Record<string, unknown>, chosen: string | undefined): void {
        for (const key of Object.keys(this)) {
          if (key !== chosen && members.has(key)) delete this[key];
        }
      },
    });
  }
  type.ctor.prototype = prototype;
}

/** Lets a reply carry events as the bytes that were stored. See `encodedHistory` in history.ts. */
function spliceEncodedEvents(history: protobuf.Type): void {
  const encodeFields = history.setup().encode.bind(history);
  history.encode = (message: { encodedEvents?: readonly Uint8Array[] }, writer = protobuf.Writer.create()) => {
    if (message.encodedEvents === undefined) return encodeFields(message, writer);
    const eventsTag = 0x0a;
    for (const event of message.encodedEvents) writer.uint32(eventsTag).bytes(event);
    return writer;
  };
}
