// Works out from the schema where in a message the payloads are that codecs apply to.
import protobuf from 'protobufjs';

export const PAYLOAD = '.temporal.api.common.v1.Payload';
export const PAYLOADS = '.temporal.api.common.v1.Payloads';
export const ANY = '.google.protobuf.Any';

/** The server reads search attributes. Headers belong to interceptors, which every SDK shows them as they are stored. */
const PLAIN_TYPES = new Set(['.temporal.api.common.v1.SearchAttributes', '.temporal.api.common.v1.Header']);
/** The search attribute values that a count is grouped by. */
const PLAIN_FIELD = 'groupValues';

export interface PayloadField {
  readonly name: string;
  readonly type: protobuf.Type;
  readonly shape: 'single' | 'list' | 'map';
}

/** Bounded by the number of types in the schema. */
const fieldsByType = new Map<protobuf.Type, readonly PayloadField[]>();

/** The fields of a type that can hold such payloads, at any depth. */
export function payloadFields(type: protobuf.Type): readonly PayloadField[] {
  let fields = fieldsByType.get(type);
  if (fields === undefined) {
    fields = messageFields(type).filter((field) => leadsToPayloads(field.type, new Set()));
    fieldsByType.set(type, fields);
  }
  return fields;
}

function leadsToPayloads(type: protobuf.Type, visited: Set<protobuf.Type>): boolean {
  if ([PAYLOAD, ANY].includes(type.fullName)) return true;
  if (visited.has(type) || PLAIN_TYPES.has(type.fullName)) return false;
  visited.add(type);
  return messageFields(type).some((field) => leadsToPayloads(field.type, visited));
}

function messageFields(type: protobuf.Type): PayloadField[] {
  return type.fieldsArray.flatMap(({ name, resolvedType, map, repeated }): PayloadField[] => {
    if (!(resolvedType instanceof protobuf.Type) || name === PLAIN_FIELD) return [];
    if (map) return [{ name, type: resolvedType, shape: 'map' }];
    return [{ name, type: resolvedType, shape: repeated ? 'list' : 'single' }];
  });
}

/** Which entry of a marker's details holds users' data. SDKs read the others without codecs. */
export function userDataKeyOfMarker(markerName: string): string | undefined {
  if (markerName === 'core_patch') return undefined;
  return markerName === 'core_local_activity' ? 'result' : 'data';
}
