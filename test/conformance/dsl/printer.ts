// Prints decoded messages as compact text that is the same on every run: `name=value` for each field that is set.
import { type ServiceError, status } from '@grpc/grpc-js';
import protobuf from 'protobufjs';
import { codec } from '../../../proto/codec.ts';
import type {
  Any,
  Duration,
  HistoryEvent,
  Payload,
  Payloads,
  TaskQueue,
  Timestamp,
} from '../../../proto/generated/api.ts';
import { EventType, Status, TaskQueueKind } from '../../../proto/generated/api.ts';
import { durationToMs, msToDuration } from '../../../proto/time.ts';
import { LEFT_OUT, MEANINGFUL_WORDING, OPAQUE, UNORDERED } from './left-out.ts';
import { CLIENT, UNKNOWN_RUN_ID, WORKER } from './values.ts';

type Decoded = Readonly<Record<string, unknown>>;

const UUID = /[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/g;
const LONGEST_TEXT = 80;

export class Printer {
  readonly #prefix: string;
  readonly #names = new Map<string, string>([[UNKNOWN_RUN_ID, 'unknown-run']]);

  /** `prefix` starts every id that the scenario made up. */
  constructor(prefix: string) {
    this.#prefix = prefix;
  }

  fields(message: object, skipped: readonly string[] = []): string[] {
    const type = typeOf(message);
    const typeName = type.parent instanceof protobuf.Type ? `${type.parent.name}.${type.name}` : type.name;
    return type.fieldsArray
      .filter(({ name }) => !skipped.includes(name) && !LEFT_OUT.has(name) && !LEFT_OUT.has(`${typeName}.${name}`))
      .filter((field) => isSet(field, (message as Decoded)[field.name]))
      .map((field) => `${field.name}=${this.#field(field, message as Decoded)}`);
  }

  event(event: HistoryEvent): string {
    const typeName = EventType[event.eventType];
    const attributesName = `${typeName.charAt(0).toLowerCase()}${typeName.slice(1)}EventAttributes`;
    const attributes = (event as unknown as Decoded)[attributesName];
    return [
      event.eventId,
      typeName,
      ...(attributes ? this.fields(attributes) : ['<no attributes>']),
      ...this.fields(event, ['eventId', 'eventType', attributesName]),
    ].join(' ');
  }

  error(error: ServiceError): string {
    const [trailer] = error.metadata.get('grpc-status-details-bin');
    const details = Buffer.isBuffer(trailer) ? Status.decode(trailer).details : [];
    const wording = MEANINGFUL_WORDING.has(error.details) ? [JSON.stringify(error.details)] : [];
    return [status[error.code], ...wording, ...details.map((detail) => this.#any(detail))].join(' ');
  }

  /** Random ids become `#1`, `#2` and so on in order of appearance, so relations between them still show. */
  text(text: string): string {
    if (text.length > LONGEST_TEXT + this.#prefix.length) return `<${text.length} characters>`;
    const stable = text.replaceAll(this.#prefix, '').replace(UUID, (id) => this.#nameOf(id));
    return /^[\w#/.:-]+$/.test(stable) ? stable : JSON.stringify(stable);
  }

  #nameOf(id: string): string {
    const name = this.#names.get(id) ?? `#${this.#names.size}`;
    this.#names.set(id, name);
    return name;
  }

  #field(field: protobuf.Field, message: Decoded): string {
    const value = message[field.name];
    if (OPAQUE.has(field.name)) return '*';
    if (isServerWording(field, message)) return '<wording>';
    if (isBackoffToNextCronTime(field, message)) return '*';
    if (/requestId$/i.test(field.name)) return this.#requestId(value as string);
    if (field.map) return this.#map(field, value as Decoded);
    if (field.name === 'currentRetryInterval') return printDuration(toWholeSeconds(value as Duration));
    if (!field.repeated) return this.#value(field, value);
    const elements = (value as unknown[]).map((element) => this.#value(field, element));
    return `[${(UNORDERED.has(field.name) ? elements.sort() : elements).join(' ')}]`;
  }

  /** A server makes up request ids for the starts and signals that it sends itself, in any form it likes. */
  #requestId(id: string): string {
    return id.startsWith(this.#prefix) ? this.text(id) : '<generated>';
  }

  #map(field: protobuf.Field, map: Decoded): string {
    const entries = Object.entries(map).map(([key, value]) => {
      const isQueryId = field.name === 'queries';
      const name = field.name === 'requestIdInfos' ? this.#requestId(key) : isQueryId ? '*' : this.text(key);
      return `${name}:${this.#value(field, value)}`;
    });
    return `{${entries.sort().join(' ')}}`;
  }

  #value(field: protobuf.Field, value: unknown): string {
    if (field.resolvedType instanceof protobuf.Enum) return enumName(field.resolvedType, value as number);
    if (field.resolvedType) return this.#message(value as object);
    if (value instanceof Uint8Array) return this.text(Buffer.from(value).toString());
    return typeof value === 'string' ? this.text(value) : String(value);
  }

  #message(message: object): string {
    switch (typeOf(message).name) {
      case 'Timestamp':
        return '*';
      case 'Duration':
        return printDuration(message as Duration);
      case 'Any':
        return this.#any(message as Any);
      case 'Payloads':
        return `[${(message as Payloads).payloads.map((payload) => this.#message(payload)).join(' ')}]`;
      case 'Payload':
        return jsonIn(message as Payload) ?? this.#braces(message);
      case 'WorkflowType':
      case 'ActivityType':
        return this.text((message as { name: string }).name);
      case 'TaskQueue': {
        const { name, kind, normalName } = message as TaskQueue;
        return kind === TaskQueueKind.Normal && normalName === '' ? this.text(name) : this.#braces(message);
      }
      default:
        return this.#braces(message);
    }
  }

  #braces(message: object): string {
    return `{${this.fields(message).join(' ')}}`;
  }

  #any({ type_url, value }: Any): string {
    const message = codec<object>(type_url.replace('type.googleapis.com/', '')).decode(value);
    return typeOf(message).name + this.#braces(message);
  }
}

function typeOf(message: object): protobuf.Type {
  return (message as protobuf.Message).$type;
}

function isSet(field: protobuf.Field, value: unknown): boolean {
  if (value === undefined || value === null) return false;
  if (field.map) return Object.keys(value).length > 0;
  if (field.repeated || field.bytes) return (value as ArrayLike<unknown>).length > 0;
  if (field.resolvedType?.name === 'Timestamp') return (value as Timestamp).seconds > 0;
  if (field.resolvedType?.name === 'Duration' && field.name !== 'workflowExecutionTimeout')
    return durationToMs(value as Duration) !== 0;
  return Boolean(value);
}

function isServerWording(field: protobuf.Field, message: Decoded): boolean {
  const owner = field.parent?.name;
  if (owner === 'Failure' && field.name === 'message') return message.source !== WORKER;
  if (owner === 'WorkflowExecutionTerminatedEventAttributes' && ['reason', 'details'].includes(field.name)) {
    return message.reason !== `${CLIENT} says so`;
  }
  return false;
}

/** It depends on the time of day. Cron scenarios check the time that it leads to instead. */
function isBackoffToNextCronTime(field: protobuf.Field, message: Decoded): boolean {
  return field.name === 'firstWorkflowTaskBackoff' && message.cronSchedule !== '';
}

function enumName(type: protobuf.Enum, value: number): string {
  const prefix = `${type.name.replace(/(?<=[a-z])(?=[A-Z])/g, '_').toUpperCase()}_`;
  return type.valuesById[value]?.replace(prefix, '') ?? String(value);
}

/** For a duration that Temporal works out from two readings of its clock. */
function toWholeSeconds(duration: Duration): Duration {
  return msToDuration(Math.round(durationToMs(duration) / 1000) * 1000);
}

function printDuration({ seconds, nanos }: Duration): string {
  if (nanos !== 0) return `${seconds * 1000 + nanos / 1e6}ms`;
  if (seconds !== 0 && seconds % 86_400 === 0) return `${seconds / 86_400}d`;
  if (seconds !== 0 && seconds % 3600 === 0) return `${seconds / 3600}h`;
  return `${seconds}s`;
}

function jsonIn({ metadata, data }: Payload): string | undefined {
  const isPlainJson = Object.keys(metadata).length === 1 && String(metadata.encoding) === 'json/plain';
  if (!isPlainJson) return undefined;
  return data.length > LONGEST_TEXT ? `<${data.length} bytes>` : String(data);
}
