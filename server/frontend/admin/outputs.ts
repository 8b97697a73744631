// Turns payloads into the JSON of a reply, in a field or its twin.
import { isUtf8 } from 'node:buffer';
import type { Init } from '../../../proto/codec.ts';
import type { Payload, Payloads, Value } from '../../../proto/generated/api.ts';
import { printObject } from '../../common/json-text.ts';
import { fitsValue, textToValue } from './json-values.ts';

/** The part of a request that says how its reply is to hold JSON. */
export interface Format {
  readonly jsonText: boolean;
}

type Twins<Field extends string, Plain, Text> = { [Name in Field]?: Plain } & { [Name in `${Field}Json`]?: Text };

export function showText<Field extends string>(
  field: Field,
  text: string,
  format: Format,
): Twins<Field, Init<Value>, string> {
  return (needsText([text], format) ? { [`${field}Json`]: text } : { [field]: textToValue(text) }) as never;
}

export function showList<Field extends string>(
  field: Field,
  list: Payloads | undefined,
  format: Format,
): Twins<Field, Init<Value>[], string[]> {
  const texts = list?.payloads.map(payloadText) ?? [];
  return (needsText(texts, format) ? { [`${field}Json`]: texts } : { [field]: texts.map(textToValue) }) as never;
}

export function showMap<Field extends string>(
  field: Field,
  payloads: Readonly<Record<string, Payload>> | undefined,
  format: Format,
): Twins<Field, Record<string, Init<Value>>, Record<string, string>> {
  const entries = Object.entries(payloads ?? {}).map(([name, payload]) => [name, payloadText(payload)] as const);
  const texts = Object.fromEntries(entries);
  if (needsText(Object.values(texts), format)) return { [`${field}Json`]: texts } as never;
  return { [field]: Object.fromEntries(entries.map(([name, text]) => [name, textToValue(text)])) } as never;
}

function needsText(texts: readonly string[], { jsonText }: Format): boolean {
  return jsonText || !texts.every(fitsValue);
}

/** Always valid JSON: the payload's own text if it is JSON, and else its metadata and its bytes. */
export function payloadText(payload: Payload): string {
  if (isNothing(payload)) return 'null';
  const data = Buffer.from(payload.data);
  const encoding = encodingOf(payload);
  if (encoding === 'json/plain' || encoding === 'json/protobuf') {
    const text = data.toString();
    if (isUtf8(data) && isJson(text)) return text;
  }
  const metadata = Object.entries(payload.metadata).map(([name, bytes]) =>
    isUtf8(bytes) ? [name, Buffer.from(bytes).toString()] : [`base64:${name}`, Buffer.from(bytes).toString('base64')],
  );
  const members: Record<string, string> = {
    encoding,
    ...Object.fromEntries(metadata),
    base64: data.toString('base64'),
  };
  return printObject(Object.entries(members).map(([name, text]) => [`@${name}`, JSON.stringify(text)]));
}

/** How SDKs send undefined, None or nil. */
export function isNothing(payload: Payload): boolean {
  return encodingOf(payload) === 'binary/null';
}

function encodingOf({ metadata }: Payload): string {
  return Buffer.from(metadata.encoding ?? []).toString();
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
