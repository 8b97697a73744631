// Walks JSON beside its schema, to place mistakes and to keep what JSON.parse would lose.
// What has the wrong shape is passed on as it is, for the protobuf library to refuse.
import { type DescField, type DescMessage, type JsonValue, type Registry, ScalarType } from '@bufbuild/protobuf';
import { AnySchema, hasCustomJsonRepresentation, isWrapperDesc } from '@bufbuild/protobuf/wkt';
import { getNodeValue, type Node } from 'jsonc-parser';
import { errorMessage } from '../../../common/errors.ts';
import { didYouMean } from '../nearest.ts';
import { quoted } from '../terminal.ts';
import type { JsonSource } from './json-source.ts';
import { parseEnum } from './scalars.ts';
import { TIME_TYPES } from './times.ts';

type Member = readonly [key: Node, value: Node];

const TYPE_KEY = '@type';
const TEXT_SCALARS: readonly ScalarType[] = [ScalarType.STRING, ScalarType.BYTES];

export class JsonReader {
  constructor(
    private readonly source: JsonSource,
    private readonly registry: Registry,
  ) {}

  message(schema: DescMessage, node: Node): JsonValue {
    const normalize = TIME_TYPES.get(schema.typeName);
    if (normalize !== undefined && node.type === 'string') return this.#located(node, normalize);
    if (isWrapperDesc(schema)) return this.#item(schema.fields[0], node);
    if (node.type !== 'object') return getNodeValue(node);
    if (schema.typeName === AnySchema.typeName) return this.#packed(node);
    if (hasCustomJsonRepresentation(schema)) return getNodeValue(node);
    return this.#object(node, (member) => this.#member(schema, member));
  }

  field(field: DescField, node: Node): JsonValue {
    if (field.fieldKind === 'list') {
      if (node.type !== 'array') return getNodeValue(node);
      return (node.children ?? []).map((item) => this.#item(field, item));
    }
    if (field.fieldKind !== 'map') return this.#item(field, node);
    if (node.type !== 'object') return getNodeValue(node);
    return this.#object(node, (member) => this.#entry(field, member));
  }

  #object(node: Node, read: (member: Member) => JsonValue): JsonValue {
    return Object.fromEntries(this.source.membersOf(node).map((member) => [member[0].value, read(member)]));
  }

  #member({ typeName, fields }: DescMessage, [key, value]: Member): JsonValue {
    const isExtension = key.value.startsWith('[');
    if (isExtension) return getNodeValue(value);
    const field = fields.find(({ name, jsonName }) => key.value === name || key.value === jsonName);
    if (field !== undefined) return this.field(field, value);
    const names = fields.map(({ jsonName }) => jsonName);
    const remedy = `${didYouMean(key.value, names)}It has: ${names.join(', ') || 'none'}.`;
    throw this.source.errorAt(key, `${typeName} has no field ${quoted(key.value)}. ${remedy}`);
  }

  #entry(map: DescField, [key, value]: Member): JsonValue {
    // The library keeps a map in a plain object, where this entry would vanish.
    if (key.value === '__proto__') throw this.source.errorAt(key, "A map cannot hold the key '__proto__'. Rename it.");
    return this.#item(map, value);
  }

  #packed(node: Node): JsonValue {
    const [, url] = this.source.membersOf(node).find(([key]) => key.value === TYPE_KEY) ?? [];
    const schema = this.registry.getMessage(String(url?.value).replace(/^.*\//, ''));
    if (schema === undefined) return getNodeValue(node);
    return this.#object(node, ([key, value]) => {
      if (key.value === TYPE_KEY) return value.value;
      return hasCustomJsonRepresentation(schema) ? this.message(schema, value) : this.#member(schema, [key, value]);
    });
  }

  #item({ message, enum: choices, scalar }: DescField, node: Node): JsonValue {
    if (message !== undefined) return this.message(message, node);
    if (choices !== undefined && node.type === 'string') return this.#located(node, (text) => parseEnum(choices, text));
    // As a number, a large integer would be rounded. Every numeric type also takes a string.
    const isRounded = node.type === 'number' && Math.abs(node.value) > Number.MAX_SAFE_INTEGER;
    const isNumeric = scalar !== undefined && !TEXT_SCALARS.includes(scalar);
    return isRounded && isNumeric ? this.source.textOf(node) : getNodeValue(node);
  }

  #located(node: Node, read: (text: string) => JsonValue): JsonValue {
    try {
      return read(node.value);
    } catch (error) {
      throw this.source.errorAt(node, `${quoted(node.value)} does not fit. ${errorMessage(error)}`);
    }
  }
}
