// Shows history events as JSON that people can read. It is built as text, so that payloads go in unchanged.
import protobuf from 'protobufjs';
import { type Init, isSet, messageType } from '../../../proto/codec.ts';
import type { Event } from '../../../proto/generated/admin.ts';
import { type Duration, EventType, HistoryEvent, type Payload } from '../../../proto/generated/api.ts';
import { durationToMs, timestampToMs } from '../../../proto/time.ts';
import { printList, printObject } from '../../common/json-text.ts';
import { showName } from './names.ts';
import { type Format, payloadText, showText } from './outputs.ts';

type Message = Readonly<Record<string, unknown>>;
type Member = readonly [name: string, text: string];

const EVENT_FIELDS = messageType(HistoryEvent).fieldsArray;
const ATTRIBUTE_FIELDS = EVENT_FIELDS.filter(({ partOf }) => partOf?.name === 'attributes');
const ANNOTATION_FIELDS = EVENT_FIELDS.filter(({ name }) => name === 'userMetadata' || name === 'links');

/** Messages that only wrap a list or a map of payloads, and are shown as that. */
const WRAPPERS = /^\.temporal\.api\.common\.v1\.(Payloads|Memo|Header|SearchAttributes)$/;

export function showEvent(runId: string, event: HistoryEvent, format: Format): Init<Event> {
  const message = event as unknown as Message;
  const field = ATTRIBUTE_FIELDS.find(({ name }) => isSet(message, name));
  const attributes =
    field && membersOf(message[field.name] as Message, (field.resolvedType as protobuf.Type).fieldsArray);
  const text = printObject([...(attributes ?? []), ...membersOf(message, ANNOTATION_FIELDS)]);
  return {
    runId,
    eventId: event.eventId,
    time: event.eventTime,
    type: showName(event.eventType, EventType),
    ...showText('attributes', text, format),
  };
}

function membersOf(message: Message, fields: readonly protobuf.Field[]): Member[] {
  return fields
    .filter((field) => isWorthShowing(field, message))
    .map((field) => [field.name, printField(field, message[field.name])]);
}

function isWorthShowing({ name, repeated, map, partOf }: protobuf.Field, message: Message): boolean {
  if (!isSet(message, name)) return false;
  if (repeated || map) return Object.keys(message[name] as object).length > 0;
  return Boolean(partOf || message[name]);
}

function printField(field: protobuf.Field, value: unknown): string {
  const print = (element: unknown): string => printElement(field.resolvedType, element);
  if (field.repeated) return printList((value as unknown[]).map(print));
  if (field.map) return printObject(Object.entries(value as Message).map(([name, each]) => [name, print(each)]));
  return print(value);
}

function printElement(type: protobuf.Field['resolvedType'], value: unknown): string {
  if (type instanceof protobuf.Type) return printMessage(type, value);
  if (type instanceof protobuf.Enum) return JSON.stringify(enumName(type, value as number));
  return JSON.stringify(value instanceof Uint8Array ? Buffer.from(value).toString('base64') : value);
}

function printMessage({ fullName, fieldsArray }: protobuf.Type, value: unknown): string {
  if (fullName === '.temporal.api.common.v1.Payload') return payloadText(value as Payload);
  if (fullName === '.google.protobuf.Duration') return `"${durationToMs(value as Duration) / 1000}s"`;
  if (fullName === '.google.protobuf.Timestamp') return JSON.stringify(new Date(timestampToMs(value as Duration)));
  const message = value as Message;
  const [content] = fieldsArray;
  if (content !== undefined && WRAPPERS.test(fullName)) return printField(content, message[content.name]);
  return printObject(membersOf(message, fieldsArray));
}

/** RETRY_STATE_IN_PROGRESS of RetryState is InProgress. */
function enumName({ name, valuesById }: protobuf.Enum, value: number): string {
  const words = (valuesById[value] ?? String(value)).toLowerCase();
  const whole = words.replace(/(?:^|_)(.)/g, (_match, initial: string) => initial.toUpperCase());
  return whole.startsWith(name) ? whole.slice(name.length) : whole;
}
