// Reads a message from any of the shapes that tools give it: protobuf's JSON in its current and older dialects, and the
// objects of protobufjs, with Longs and nulls. A strict JSON parser, such as protobufjs's own, takes only the first.
import protobuf from 'protobufjs';
import { describeValue } from '../common/describe-value.ts';
import { isBytes } from '../common/payload-converter.ts';

type Fields = Record<string, unknown>;

const TIMESTAMP = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(?:\.(\d{1,9}))?(Z|[+-]\d\d:\d\d)$/;
const DURATION = /^(-?)(\d+)(?:\.(\d{1,9}))?s$/;
const BASE64 = /^[\w+/-]*={0,2}$/;

/** Returns what the type's codec can encode. Unknown fields are left out. `path` names the value in errors. */
export function readMessage(type: protobuf.Type, value: unknown, path: string): Fields {
  if (type.fullName.startsWith('.google.protobuf.') && !isObject(value)) return readWellKnown(type, value, path);
  if (!isObject(value)) refuse(path, value, `a ${type.name} object`);
  if (type.name === 'Payload' && Object.keys(value).some((key) => !Object.hasOwn(type.fields, key))) {
    refuse(path, value, 'a payload with base64 metadata and data. Export it without decoding its payloads');
  }
  const message: Fields = {};
  for (const [key, fieldValue] of Object.entries(value)) {
    const field = fieldNamed(type, key);
    if (field === undefined || fieldValue === undefined || fieldValue === null) continue;
    message[field.name] = readField(field, fieldValue, `${path}.${key}`);
  }
  return message;
}

function fieldNamed(type: protobuf.Type, key: string): protobuf.Field | undefined {
  const name = Object.hasOwn(type.fields, key) ? key : protobuf.util.camelCase(key);
  return Object.hasOwn(type.fields, name) ? type.fields[name] : undefined;
}

function readField(field: protobuf.Field, value: unknown, path: string): unknown {
  if (field.map) {
    if (!isObject(value)) refuse(path, value, 'an object');
    const entries = Object.entries(value).map(([key, entry]) => [key, readValue(field, entry, `${path}.${key}`)]);
    return Object.fromEntries(entries);
  }
  if (!field.repeated) return readValue(field, value, path);
  if (!Array.isArray(value)) refuse(path, value, 'an array');
  return value.map((element, index) => readValue(field, element, `${path}[${index}]`));
}

function readValue(field: protobuf.Field, value: unknown, path: string): unknown {
  if (field.resolvedType instanceof protobuf.Type) return readMessage(field.resolvedType, value, path);
  if (field.resolvedType instanceof protobuf.Enum) return readEnum(field.resolvedType, value, path);
  if (field.type === 'bytes') return readBytes(value, path);
  if (field.type === 'string') return typeof value === 'string' ? value : refuse(path, value, 'a string');
  if (field.type === 'bool') return typeof value === 'boolean' ? value : refuse(path, value, 'true or false');
  return readNumber(value, path);
}

function readNumber(value: unknown, path: string): number {
  if (isObject(value) && typeof value.low === 'number' && typeof value.high === 'number') {
    return value.high * 2 ** 32 + (value.low >>> 0);
  }
  const number = ['number', 'string', 'bigint'].includes(typeof value) ? Number(value) : Number.NaN;
  return Number.isNaN(number) ? refuse(path, value, 'a number') : number;
}

function readBytes(value: unknown, path: string): Uint8Array {
  if (isBytes(value)) return value;
  if (typeof value === 'string' && BASE64.test(value)) return Buffer.from(value, 'base64');
  // What JSON.stringify makes of a Buffer.
  if (isObject(value) && value.type === 'Buffer' && Array.isArray(value.data)) return Buffer.from(value.data);
  return Array.isArray(value) && value.length === 0 ? Buffer.alloc(0) : refuse(path, value, 'bytes in base64');
}

/** Takes `EVENT_TYPE_TIMER_FIRED`, `TIMER_FIRED`, `TimerFired`, or the number. */
function readEnum(type: protobuf.Enum, value: unknown, path: string): number {
  if (typeof value === 'number') return value;
  if (typeof value === 'string') {
    if (Object.hasOwn(type.values, value)) return type.values[value] as number;
    const spellings = [lettersOf(value), lettersOf(type.name + value)];
    const match = Object.entries(type.values).find(([name]) => spellings.includes(lettersOf(name)));
    if (match !== undefined) return match[1];
  }
  return refuse(path, value, `a known ${type.name}`);
}

function lettersOf(name: string): string {
  return name.replaceAll('_', '').toUpperCase();
}

/** The types that JSON writes as a plain value. */
function readWellKnown(type: protobuf.Type, value: unknown, path: string): Fields {
  if (type.name === 'Timestamp') {
    const [, time, fraction, zone] = TIMESTAMP.exec(String(value)) ?? [];
    const ms = Date.parse(`${time}${zone}`);
    if (Number.isNaN(ms)) refuse(path, value, 'a time such as "2030-01-31T12:00:00Z"');
    return { seconds: ms / 1000, nanos: nanosOf(fraction) };
  }
  if (type.name === 'Duration') {
    const [, minus, seconds, fraction] =
      DURATION.exec(String(value)) ?? refuse(path, value, 'a duration such as "1.5s"');
    const sign = minus ? -1 : 1;
    return { seconds: sign * Number(seconds), nanos: sign * nanosOf(fraction) };
  }
  if (type.name === 'FieldMask') return { paths: String(value).split(',').filter(Boolean) };
  return readMessage(type, { value }, path);
}

function nanosOf(fraction = ''): number {
  return Number(fraction.padEnd(9, '0'));
}

export function isObject(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !isBytes(value);
}

function refuse(path: string, value: unknown, expected: string): never {
  throw new TypeError(`${path} is ${describeValue(value)}, but must be ${expected}.`);
}
