// Reads a value in a filter as the type of the attribute that it is compared with.
import { IndexedValueType as Type, WorkflowExecutionStatus } from '../../../proto/generated/api.ts';
import { isInt64, parseDatetime, type Scalar } from '../attribute-values.ts';
import { quote } from '../errors.ts';
import type { Attribute } from './conditions.ts';
import { filterError, type Token } from './tokens.ts';

interface LiteralReader {
  readonly expected: string;
  read(token: Token): Scalar | undefined;
}

const NANOS_PER_UNIT: Readonly<Record<string, number>> = {
  ns: 1,
  us: 1e3,
  µs: 1e3,
  ms: 1e6,
  s: 1e9,
  m: 60e9,
  h: 3600e9,
  d: 86_400e9,
};
const DURATION_PART = /(\d+(?:\.\d*)?|\.\d+)(ns|us|µs|ms|s|m|h|d)/gy;
const STATUS_NAMES = Object.values(WorkflowExecutionStatus).filter((name) => typeof name === 'string');

const STRING: LiteralReader = {
  expected: 'a string in quotation marks',
  read: ({ kind, text }) => (kind === 'string' ? text : undefined),
};

const BY_TYPE: Partial<Record<Type, LiteralReader>> = {
  [Type.Int]: { expected: 'a number of at most 64 bits', read: (token) => readInteger(token) ?? readFraction(token) },
  [Type.Double]: { expected: 'a number', read: readNumber },
  [Type.Bool]: {
    expected: 'true or false',
    read: ({ kind, text }) => (kind === 'word' && /^(true|false)$/i.test(text) ? /^t/i.test(text) : undefined),
  },
  [Type.Datetime]: {
    expected: "a time such as '2030-01-31T09:00:00Z', or nanoseconds since 1970",
    read: (token) => (token.kind === 'string' ? parseDatetime(token.text) : readInteger(token)),
  },
};

const BY_NAME: ReadonlyMap<string, LiteralReader> = new Map([
  ['ExecutionStatus', { expected: `one of '${STATUS_NAMES.slice(1).join("', '")}'`, read: readStatus }],
  [
    'ExecutionDuration',
    {
      expected: "a duration such as '1h30m' or '01:30:00', or nanoseconds",
      read: (token: Token) => (token.kind === 'string' ? parseDuration(token.text) : readInteger(token)),
    },
  ],
]);

/** A status becomes its number. An Int is compared with a bigint or, if the value has a fraction, with a number. */
export function readLiteral(token: Token, { name, type }: Attribute): Scalar {
  const reader = BY_NAME.get(name) ?? BY_TYPE[type] ?? STRING;
  const value = reader.read(token);
  if (value !== undefined) return value;
  const found = token.kind === 'end' ? 'the end of the query' : `the ${token.kind} ${quote(token.text)}`;
  throw filterError(token, `${quote(name)} takes ${reader.expected}, but found ${found}.`);
}

function readNumber({ kind, text }: Token): number | undefined {
  return kind === 'number' && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

function readInteger(token: Token): bigint | undefined {
  const number = readNumber(token);
  if (number === undefined || !Number.isInteger(number)) return undefined;
  const value = BigInt(/^[+-]?\d+$/.test(token.text) ? token.text : number);
  return isInt64(value) ? value : undefined;
}

function readFraction(token: Token): number | undefined {
  const number = readNumber(token);
  return Number.isInteger(number) ? undefined : number;
}

function readStatus(token: Token): bigint | undefined {
  const spelling = token.text.replace(/^WORKFLOW_EXECUTION_STATUS_|_/g, '').toLowerCase();
  const named = STATUS_NAMES.findIndex((name) => name.toLowerCase() === spelling);
  const status = token.kind === 'string' ? BigInt(named) : readInteger(token);
  return status !== undefined && Number(status) in WorkflowExecutionStatus ? status : undefined;
}

function parseDuration(text: string): bigint | undefined {
  const withUnits = text
    .trim()
    .replace(/^(\d+):([0-5]?\d):([0-5]?\d(?:\.\d+)?)$/, '$1h$2m$3s')
    .replace(/^\d+$/, '$&ns');
  let nanos = 0;
  let length = 0;
  for (const [part, amount, unit = ''] of withUnits.matchAll(DURATION_PART)) {
    nanos += Number(amount) * (NANOS_PER_UNIT[unit] ?? 0);
    length += part.length;
  }
  const isWhole = length > 0 && length === withUnits.length;
  return isWhole && nanos < 2 ** 63 ? BigInt(Math.round(nanos)) : undefined;
}
