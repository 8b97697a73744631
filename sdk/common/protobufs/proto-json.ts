// protobufjs's JSON extension takes only types of its own copy of protobufjs. Others go through a twin, as bytes.
import protojson from 'protobufjs/ext/protojson.js';
import protobuf from 'protobufjs/light.js';

const twinRoots = new WeakMap<protobuf.Root, protobuf.Root>();

export function toProtoJson(message: protobuf.Message): string {
  const twin = twinOf(message.$type);
  return protojson.toJsonString(twin, twin.decode(message.$type.encode(message).finish()));
}

/** Returns the message's binary form. Fields that only a newer definition has are left out, as in binary. */
export function protoJsonToBytes(type: protobuf.Type, json: string): Uint8Array {
  const twin = twinOf(type);
  return twin.encode(protojson.fromJsonString(twin, json, { ignoreUnknownFields: true })).finish();
}

function twinOf(type: protobuf.Type): protobuf.Type {
  const { root, fullName } = type;
  if (type instanceof protobuf.Type) return type;
  let twinRoot = twinRoots.get(root);
  // A root may have been given more types since its twin was made.
  if (!twinRoot?.lookup(fullName)) {
    twinRoot = protobuf.Root.fromJSON(root.toJSON());
    twinRoots.set(root, twinRoot);
  }
  return twinRoot.lookupType(fullName);
}
