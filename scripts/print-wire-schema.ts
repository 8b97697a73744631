// Prints schema.json in the form from which proto/schema.ts can build one message without looking at the rest.
import protobuf from 'protobufjs';
import type { MethodDefinition, SchemaFile } from '../proto/schema.ts';
import { definitionsIn } from './print-wire-types.ts';

export function printWireSchema(root: protobuf.Root): string {
  const schema: SchemaFile = { definitions: {}, services: {} };
  for (const definition of definitionsIn(root)) {
    if (definition instanceof protobuf.Service) {
      schema.services[nameOf(definition)] = definition.methodsArray.map(describeMethod);
    } else if (outermost(definition) === definition) {
      const fields = fieldsWithin(definition).filter((field) => field.resolvedType !== null);
      // protobufjs resolves a relative name by searching the whole schema.
      for (const field of fields) field.type = field.resolvedType?.fullName ?? field.type;
      const uses = new Set(fields.map((field) => nameOf(outermost(field.resolvedType as protobuf.Type))));
      schema.definitions[nameOf(definition)] = { json: definition.toJSON(), uses: [...uses] };
    }
  }
  return JSON.stringify(schema);
}

function describeMethod(method: protobuf.Method): MethodDefinition {
  return {
    name: method.name,
    requestType: nameOf(method.resolvedRequestType as protobuf.Type),
    responseType: nameOf(method.resolvedResponseType as protobuf.Type),
    isStream: method.responseStream === true,
  };
}

function fieldsWithin(definition: protobuf.ReflectionObject): protobuf.Field[] {
  if (!(definition instanceof protobuf.Type)) return [];
  return [...definition.fieldsArray, ...definition.nestedArray.flatMap(fieldsWithin)];
}

function outermost(definition: protobuf.ReflectionObject): protobuf.ReflectionObject {
  return definition.parent instanceof protobuf.Type ? outermost(definition.parent) : definition;
}

function nameOf(definition: protobuf.ReflectionObject): string {
  return definition.fullName.slice(1);
}
