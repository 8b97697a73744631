import { expectInteger } from '../numbers.ts';
import type { Methods } from '../signature.ts';
import { expectText, expectTextOrTime, isText } from '../text.ts';
import { formatTime } from '../time/format.ts';
import { RFC_3339 } from '../time/layout.ts';
import { parseTime } from '../time/parse.ts';
import { Timestamp } from '../time/timestamp.ts';
import { checkZone, inZone } from '../time/zones.ts';
import { isNumber, type Value, wrongKind } from '../values.ts';

export const TIME_METHODS: Methods = {
  ts_parse: {
    parameters: [{ name: 'format', kind: 'string' }],
    apply: (target, layout: string) => parseTime(expectTextOrTime(target), layout),
  },
  ts_format: {
    parameters: [
      { name: 'format', kind: 'string', optional: true },
      { name: 'tz', kind: 'string', optional: true, check: checkZone },
    ],
    apply(target, layout: string = RFC_3339, zone?: string) {
      const time = toTimestamp(target);
      return formatTime(zone === undefined ? time : inZone(time, zone), layout);
    },
  },
  ts_tz: {
    parameters: [{ name: 'tz', kind: 'string', check: checkZone }],
    apply: (target, zone: string) => inZone(toTimestamp(target), zone),
  },
};

function toTimestamp(value: Value): Timestamp {
  if (value instanceof Timestamp) return value;
  if (isText(value)) return parseTime(expectText(value), RFC_3339);
  if (!isNumber(value)) throw wrongKind('a timestamp, an RFC 3339 string or Unix seconds', value);
  const seconds = Number(expectInteger(value));
  const nanos = Math.trunc((Number(value) - seconds) * 1e9);
  return nanos < 0 ? new Timestamp(seconds - 1, nanos + 1e9) : new Timestamp(seconds, nanos);
}
