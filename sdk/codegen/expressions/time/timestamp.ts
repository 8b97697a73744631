import { cannotMatchGo } from '../errors.ts';

export interface Zone {
  readonly offsetSeconds: number;
  /** Empty for a bare offset. Undefined for a region, whose abbreviations Intl and Go disagree on. */
  readonly abbreviation: string | undefined;
}

export const UTC: Zone = { offsetSeconds: 0, abbreviation: 'UTC' };

// The years 0 to 9999, with a margin for offsets.
const MIN_SECONDS = -62_167_219_200 - 100_000;
const MAX_SECONDS = 253_402_300_800 + 100_000;

/** An instant and the zone it is shown in. A Date would lose both the zone and the nanoseconds. */
export class Timestamp {
  readonly seconds: number;
  readonly nanos: number;
  readonly zone: Zone;

  constructor(seconds: number, nanos: number, zone: Zone = UTC) {
    if (seconds < MIN_SECONDS || seconds > MAX_SECONDS) {
      throw cannotMatchGo(`a time ${seconds} seconds from 1970`, 'Use seconds, within the years 0 to 9999.');
    }
    this.seconds = seconds;
    this.nanos = nanos;
    this.zone = zone;
  }
}
