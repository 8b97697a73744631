// What the SDK keeps in marker events. Patches and local activities have the formats of Temporal's SDKs.
import type { Init } from '../../proto/codec.ts';
import type {
  Command,
  Duration,
  Failure,
  MarkerRecordedEventAttributes,
  Payload,
  Timestamp,
} from '../../proto/generated/api.ts';
import { CommandType } from '../../proto/generated/enums.ts';
import { decode, encode } from '../common/encoding.ts';

export const PATCH_MARKER = 'core_patch';
export const LOCAL_ACTIVITY_MARKER = 'core_local_activity';
export const SIDE_EFFECT_MARKER = 'SideEffect';

export interface PatchNote {
  readonly id: string;
  readonly deprecated: boolean;
}

export interface LocalActivityNote {
  readonly seq: number;
  readonly attempt: number;
  readonly activity_id: string;
  readonly activity_type: string;
  readonly complete_time: Timestamp | null;
  readonly backoff: Duration | null;
  readonly original_schedule_time: Timestamp | null;
}

/** How something ended: with a failure, or else with a result. */
export interface Ending {
  readonly result?: Init<Payload>;
  readonly failure?: Init<Failure>;
}

export function jsonPayload(value: unknown): { metadata: Record<string, Uint8Array>; data: Uint8Array } {
  return { metadata: { encoding: encode('json/plain') }, data: encode(JSON.stringify(value)) };
}

export function patchMarker(note: PatchNote): Init<Command> {
  return markerCommand(PATCH_MARKER, { 'patch-data': jsonPayload(note) });
}

export function readPatch(marker: MarkerRecordedEventAttributes): PatchNote {
  return readJson(marker, 'patch-data') as PatchNote;
}

export function localActivityMarker(note: LocalActivityNote, { result, failure }: Ending): Init<Command> {
  return markerCommand(LOCAL_ACTIVITY_MARKER, { data: jsonPayload(note), result }, failure);
}

export function readLocalActivity(marker: MarkerRecordedEventAttributes): { note: LocalActivityNote; ending: Ending } {
  const ending = { result: marker.details.result?.payloads[0], failure: marker.failure };
  return { note: readJson(marker, 'data') as LocalActivityNote, ending };
}

export function sideEffectMarker(id: string, { result, failure }: Ending): Init<Command> {
  return markerCommand(SIDE_EFFECT_MARKER, { 'side-effect-id': jsonPayload(id), data: result }, failure);
}

export function readSideEffectId(marker: MarkerRecordedEventAttributes): string {
  return String(readJson(marker, 'side-effect-id'));
}

export function readSideEffect(marker: MarkerRecordedEventAttributes): Ending {
  return { result: marker.details.data?.payloads[0], failure: marker.failure };
}

function markerCommand(
  markerName: string,
  payloads: Record<string, Init<Payload> | undefined>,
  failure?: Init<Failure>,
): Init<Command> {
  const present = Object.entries(payloads).filter(([, payload]) => payload !== undefined);
  const details = Object.fromEntries(present.map(([key, payload]) => [key, { payloads: [payload ?? {}] }]));
  return { commandType: CommandType.RecordMarker, recordMarkerCommandAttributes: { markerName, details, failure } };
}

function readJson(marker: MarkerRecordedEventAttributes, key: string): unknown {
  const data = marker.details[key]?.payloads[0]?.data;
  if (data !== undefined) return JSON.parse(decode(data));
  throw new Error(`A ${marker.markerName} marker has no "${key}". An SDK of another language may have written it.`);
}
