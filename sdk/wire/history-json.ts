import { createRequire } from 'node:module';
import { messageType } from '../../proto/codec.ts';
import { History } from '../../proto/generated/api.ts';
import { describeValue } from '../common/describe-value.ts';
import { errorMessage } from '../common/errors.ts';
import { isObject, readMessage } from './lenient-message.ts';

const require = createRequire(import.meta.url);

/** Takes a history as JSON, parsed or not, or as an object fetched by this SDK or by Temporal's. */
export function normalizeHistory(history: unknown): History {
  const parsed = typeof history === 'string' ? parse(history) : history;
  const events = isObject(parsed) ? parsed.events : parsed;
  if (!Array.isArray(events)) {
    throw new TypeError(`A history must be an object with an array of events, but this is ${describeValue(parsed)}.`);
  }
  // The trip through bytes fills in the defaults.
  const normalized = History.decode(History.encode(readMessage(messageType(History), { events }, 'history')));
  const incomplete = normalized.events.findIndex((event) => event.eventId === 0 || event.eventType === 0);
  if (incomplete === -1) return normalized;
  throw new TypeError(
    `history.events[${incomplete}] lacks its eventId or eventType. ` +
      'Export the history with `temporal workflow show --output json`, or with historyToJSON.',
  );
}

function parse(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch (error) {
    throw new TypeError(`The history is not valid JSON: ${errorMessage(error)}`, { cause: error });
  }
}

/** Reads what `historyToJSON` or `temporal workflow show --output json` wrote, parsed or not. */
export function historyFromJSON(json: unknown): History {
  return normalizeHistory(json);
}

/** The history in the JSON that the replayers of all SDKs read. */
export function historyToJSON(history: unknown): string {
  const protojson: typeof import('protobufjs/ext/protojson.js') = require('protobufjs/ext/protojson.js');
  return JSON.stringify(protojson.toJson(messageType(History), normalizeHistory(history)), null, 2);
}
