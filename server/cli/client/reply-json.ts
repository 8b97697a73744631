// Writes a reply of the admin API for `--json`. Unlike protobuf's own JSON it keeps zeros and empty lists, writes
// counts as numbers, and puts the text of a `<field>Json` twin in the place of `<field>`, digit for digit.
import type { Field, Type } from 'protobufjs';
import type { Duration, Timestamp } from '../../../proto/generated/api.ts';
import { durationToMs } from '../../../proto/time.ts';
import { printObject } from '../../common/json-text.ts';
import { compactJson } from './json-text.ts';
import { formatTime } from './times.ts';

const TWIN_SUFFIX = 'Json';

/** protobufjs gives each message that it decodes its definition. */
type Decoded = Readonly<Record<string, unknown>> & { readonly $type: Type };

export function replyJson(reply: object): string {
  const message = reply as Decoded;
  const { fullName, fields, fieldsArray } = message.$type;
  if (fullName === '.google.protobuf.Timestamp') return JSON.stringify(formatTime(reply as Timestamp));
  if (fullName === '.google.protobuf.Duration') return `"${durationToMs(reply as Duration) / 1000}s"`;
  const shown = fieldsArray.filter((field) => !(field.name + TWIN_SUFFIX in fields) && isPresent(message, field));
  return printObject(
    shown.map((field) => [
      isTwin(field) ? field.name.slice(0, -TWIN_SUFFIX.length) : field.name,
      fieldJson(field, message[field.name]),
    ]),
  );
}

function isTwin(field: Field): boolean {
  return field.name.endsWith(TWIN_SUFFIX);
}

function isPresent(message: Decoded, field: Field): boolean {
  const value = message[field.name];
  if (value === undefined || (isTwin(field) && value === '')) return false;
  // An `optional` field is a oneof of its own.
  return !field.partOf || Object.hasOwn(message, field.name);
}

function fieldJson(field: Field, value: unknown): string {
  const write = (element: unknown): string => (isTwin(field) ? compactJson(element as string) : elementJson(element));
  if (field.repeated) return `[${(value as unknown[]).map(write).join(',')}]`;
  if (field.map) return printObject(Object.entries(value as object).map(([name, element]) => [name, write(element)]));
  return write(value);
}

function elementJson(value: unknown): string {
  if (value instanceof Uint8Array) return JSON.stringify(Buffer.from(value).toString('base64'));
  return typeof value === 'object' && value !== null ? replyJson(value) : JSON.stringify(value);
}
