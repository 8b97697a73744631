// Values, failures and options must come out as the bytes that the official SDK writes, and be read from them.
import { createRequire } from 'node:module';
import { runInNewContext } from 'node:vm';
import * as official from '@temporalio/common';
import * as officialSearch from '@temporalio/common/lib/converter/payload-search-attributes.js';
import officialProtobufs from '@temporalio/common/lib/protobufs.js';
import { msToNumber } from '@temporalio/common/lib/time.js';
import officialProto from '@temporalio/proto';
import fc from 'fast-check';
import * as ours from 'perdure/common';
import { decode, encode } from 'perdure/common/encoding';
import * as protobufs from 'perdure/common/protobufs';
import { temporal } from 'perdure/proto';
import protobuf from 'protobufjs';
import { describe, expect, test } from 'vitest';
import { toMs, toWireDuration } from '../../sdk/common/duration.ts';
import { toWirePriority } from '../../sdk/common/priority.ts';
import { fromWireRetryPolicy, toWireRetryPolicy } from '../../sdk/common/retry-policy.ts';
import { fromWireSearchAttributes, toWireSearchAttributes } from '../../sdk/common/search-attributes.ts';
import { toWireReusePolicy } from '../../sdk/common/workflow-options.ts';

const { Payload, RetryPolicy, SearchAttributes } = temporal.api.common.v1;
const { Failure } = temporal.api.failure.v1;
const officialApi = officialProto.temporal.api;
const converter = ours.defaultPayloadConverter;
const SEEDED = { seed: 20_260_101, numRuns: 150 };

/** The message as our decoder sees it after the given class has encoded it. */
const received = (ourClass, senderClass, message) => ourClass.decode(senderClass.encode(message).finish());

describe('payloads', () => {
  const value = fc.oneof(fc.jsonValue({ stringUnit: 'binary' }), fc.uint8Array(), fc.constant(undefined), fc.date());

  test('any value is written as the official SDK writes it, and read as it reads it', () => {
    const property = fc.property(value, (original) => {
      const theirs = official.defaultPayloadConverter.toPayload(original);
      const payload = received(Payload, Payload, converter.toPayload(original));
      expect(payload).toEqual(received(Payload, officialApi.common.v1.Payload, theirs));
      expect(converter.fromPayload(payload)).toEqual(official.defaultPayloadConverter.fromPayload(payload));
    });
    fc.assert(property, SEEDED);
  });

  test('bytes from any realm are copied on the way in and on the way out', () => {
    const bytes = runInNewContext('new Uint8Array([1, 2])');
    const payload = converter.toPayload(bytes);
    bytes[0] = 9;
    converter.fromPayload<Uint8Array>(payload)[1] = 9;
    expect(converter.fromPayload(payload)).toEqual(new Uint8Array([1, 2]));
  });

  test('a raw value is sent as it is, and text keeps a leading byte order mark', () => {
    const payload = { metadata: { encoding: encode('text/csv') }, data: encode('\ufeffa,b') };
    expect(converter.toPayload(ours.RawValue.fromPayload(payload))).toBe(payload);
    expect(decode(payload.data)).toBe('\ufeffa,b');
  });

  test('what cannot be converted is refused with the reason, and without showing the data', () => {
    const cyclic = { secret: 'hunter2', self: {} };
    cyclic.self = cyclic;
    expect(() => converter.toPayload({ amount: 1n })).toThrow(/BigInt.*add a payload converter/);
    expect(() => converter.toPayload(cyclic)).toThrow(/^(?!.*hunter2).*circular/);
    expect(() => converter.toPayload(() => {})).toThrow('type function');
    expect(() => converter.fromPayload({})).toThrow('names no encoding');
    const read = (encoding) => converter.fromPayload({ metadata: { encoding: encode(encoding) }, data: encode('{') });
    expect(() => read('binary/encrypted')).toThrow(/Unknown encoding: binary\/encrypted.*codecs/);
    expect(() => read('json/plain')).toThrow('1 bytes are not JSON');
  });
});

describe('failures', () => {
  const text = fc.string({ minLength: 1 });
  const details = fc.array(fc.jsonValue({ maxDepth: 1 }), { maxLength: 2 });
  const link = fc.record({
    kind: fc.nat(8),
    message: text,
    name: text,
    details,
    flag: fc.boolean(),
    delay: fc.constantFrom(undefined, 0, 1500, '2m'),
    retryState: fc.constantFrom(...Object.values(ours.RetryState)),
    timeoutType: fc.constantFrom(...Object.values(ours.TimeoutType)),
  });

  function buildError(sdk, links) {
    return links.reduce((cause, { kind, message, name, details, flag, delay, retryState, timeoutType }) => {
      const category = flag ? 'BENIGN' : undefined;
      const error = [
        () => new sdk.ApplicationFailure(message, name, flag, details, cause, delay, category),
        () => new sdk.CancelledFailure(message, details, cause),
        () => new sdk.TerminatedFailure(message, cause),
        () => new sdk.TimeoutFailure(message, flag ? { details } : undefined, timeoutType),
        () => new sdk.ServerFailure(message, flag, cause),
        () => new sdk.ActivityFailure(message, name, '7', retryState, 'worker', cause),
        () => new sdk.ChildWorkflowFailure('default', { workflowId: name, runId: 'r' }, name, retryState, cause),
        () => new sdk.TemporalFailure(message, cause),
        () => new RangeError(message, { cause }),
      ][kind]();
      return Object.assign(error, { stack: `${message}\n    at charge (/app/pay.ts:1:2)` });
    }, undefined);
  }

  // The official SDK does not read nextRetryDelay back.
  function fieldsOf(error) {
    const { failure: _failure, nextRetryDelay: _delay, cause, execution, ...fields } = error;
    const { name, message, stack } = error;
    return { ...fields, name, message, stack, execution: { ...execution }, cause: cause && fieldsOf(cause) };
  }

  const roundTrip = (error, failures = ours.defaultFailureConverter) =>
    failures.failureToError(received(Failure, Failure, failures.errorToFailure(error, converter)), converter);

  test('any chain of causes is written as the official SDK writes it, and read as it reads it', () => {
    const chain = fc.array(link, { minLength: 1, maxLength: 4 });
    const property = fc.property(chain, fc.boolean(), (links, encodeCommonAttributes) => {
      const ourFailures = new ours.DefaultFailureConverter({ encodeCommonAttributes });
      const theirFailures = new official.DefaultFailureConverter({ encodeCommonAttributes });
      const theirs = theirFailures.errorToFailure(buildError(official, links), official.defaultPayloadConverter);
      const bytes = Failure.encode(ourFailures.errorToFailure(buildError(ours, links), converter)).finish();
      const expected = received(Failure, officialApi.failure.v1.Failure, theirs);
      expect(Failure.encode(Failure.decode(bytes)).finish()).toEqual(Failure.encode(expected).finish());
      const readByThem = theirFailures.failureToError(officialApi.failure.v1.Failure.decode(bytes), converter);
      expect(fieldsOf(ourFailures.failureToError(expected, converter))).toEqual(fieldsOf(readByThem));
    });
    fc.assert(property, SEEDED);
  });

  test('a non-retryable failure made by the official SDK stays non-retryable, and the reverse', () => {
    const theirs = official.ApplicationFailure.nonRetryable('declined', 'CardError');
    expect(roundTrip(ours.ensureApplicationFailure(theirs))).toMatchObject({ type: 'CardError', nonRetryable: true });
    expect(official.ensureApplicationFailure(ours.ApplicationFailure.nonRetryable('no')).nonRetryable).toBe(true);
  });

  test('a subclass is an instance of its parents, but its parents are not instances of it', () => {
    class Declined extends ours.ApplicationFailure {}
    expect(Declined.create({})).toBeInstanceOf(Declined);
    expect(Declined.create({})).toBeInstanceOf(ours.TemporalFailure);
    expect(ours.ApplicationFailure.create({})).not.toBeInstanceOf(Declined);
  });

  test('a failure that is thrown again is sent on unchanged, unless it is overridden', () => {
    const failure = { message: 'no', source: 'GoSDK', applicationFailureInfo: { nextRetryDelay: { seconds: 3 } } };
    const error = ours.defaultFailureConverter.failureToError(failure, converter);
    expect(error).toMatchObject({ nextRetryDelay: 3000, nonRetryable: false });
    expect(ours.defaultFailureConverter.errorToFailure(error, converter)).toEqual(failure);
    expect(roundTrip(ours.ApplicationFailure.fromError(error, { nonRetryable: true }))).toHaveProperty(
      'nonRetryable',
      true,
    );
  });

  test('encoded attributes hide every message in the chain, also of a failure that is thrown again', () => {
    const hiding = new ours.DefaultFailureConverter({ encodeCommonAttributes: true });
    const plain = roundTrip(new ours.TemporalFailure('outer secret', new Error('inner secret')));
    for (const error of [plain, roundTrip(plain, hiding)]) {
      const failure = hiding.errorToFailure(error, converter);
      expect([failure.message, failure.cause?.message]).toEqual(['Encoded failure', 'Encoded failure']);
      expect([failure.stackTrace, failure.cause?.stackTrace]).toEqual(['', '']);
      expect(ours.rootCause(roundTrip(error, hiding))).toBe('inner secret');
    }
    expect(plain).toHaveProperty('failure.message', 'outer secret');
  });

  test('a cyclic or endless chain of causes is cut', () => {
    const first = new ours.TemporalFailure('first');
    const second = new ours.TemporalFailure('second', first);
    Object.assign(first, { cause: second });
    expect(ours.rootCause(first)).toBe('second');
    expect(ours.rootCause(roundTrip(first))).toBe('second');
    let deep = new Error('0');
    for (let depth = 1; depth < 10_000; depth++) deep = new Error(String(depth), { cause: deep });
    expect(ours.rootCause(roundTrip(deep))).toBe('9950');
  });

  test.each([
    ['text', 'text'],
    [{ code: 7 }, '{"code":7}'],
    [null, 'null'],
    [undefined, 'undefined'],
    [10n, '10'],
    [Object.create(null), '{}'],
  ])('a thrown value that is no Error is shown (%#)', (thrown, shown) => {
    expect(roundTrip(thrown).message).toContain(`${shown} [This value was thrown`);
    expect(ours.ensureApplicationFailure(thrown)).toMatchObject({ message: shown, nonRetryable: false });
  });

  test("a stack trace keeps users' frames and drops the SDK's", () => {
    const error = ours.ApplicationFailure.create({ message: 'no' });
    expect(error.stack).toContain('failures.');
    expect(roundTrip(error).stack).toMatch(/^ApplicationFailure: no\n.*data-converters\.test\.ts/);
    const stack = ['Error: x', '  at a (/app/sdk/client/a.js:1:1)', '  at b (/app/node_modules/perdure/b.js:1:1)'];
    expect(roundTrip(Object.assign(new Error(), { stack: stack.join('\n') })).stack).toBe(stack.slice(0, 2).join('\n'));
  });
});

describe('options', () => {
  test('a duration means what it means to the official SDK', () => {
    const units = 'ms msecs Millisecond s SEC seconds m mins minute h hr Hours d days w week y yrs year'.split(' ');
    for (const amount of ['0', '7', '1.5', '.25', '-3']) {
      const texts = [amount, ...units.flatMap((unit) => [amount + unit, `${amount} ${unit}`])] as ours.StringValue[];
      expect(texts.map((text) => toMs(text, 'delay'))).toEqual(texts.map(msToNumber));
    }
  });

  test.each(['', 'soon', '1h30m', '1 month', '1e3', Number.NaN, {}, -1, Number.POSITIVE_INFINITY])(
    'the timeout %j is refused by name',
    (duration) => expect(() => toWireDuration(duration as never, 'heartbeatTimeout')).toThrow(/^heartbeatTimeout is /),
  );

  test.each([
    {},
    { maximumAttempts: Number.POSITIVE_INFINITY, backoffCoefficient: 1 },
    { initialInterval: '1.5s', maximumInterval: '1h', maximumAttempts: 3, nonRetryableErrorTypes: ['A'] },
  ] as ours.RetryPolicy[])('the retry policy %j is written as the official SDK writes it', (policy) => {
    const wire = RetryPolicy.create(toWireRetryPolicy(policy));
    expect(wire).toEqual(received(RetryPolicy, officialApi.common.v1.RetryPolicy, official.compileRetryPolicy(policy)));
    expect(RetryPolicy.create(toWireRetryPolicy(fromWireRetryPolicy(wire)))).toEqual(wire);
  });

  test.each([
    { maximumAttempts: 0 },
    { maximumAttempts: 1.5 },
    { initialInterval: 0 },
    { maximumInterval: 999 },
    { backoffCoefficient: 0.5 },
    { nonRetryableErrorTypes: [TypeError] },
  ])('the retry policy %j is refused', (policy) => {
    expect(() => toWireRetryPolicy(policy as never)).toThrow(`RetryPolicy.${Object.keys(policy)[0]} is `);
  });

  test('a bad priority or policy name is refused', () => {
    expect(() => toWirePriority({ priorityKey: 1.5 })).toThrow('priorityKey is 1.5');
    expect(() => toWirePriority({ fairnessWeight: -1 })).toThrow('fairnessWeight is -1');
    expect(() => toWireReusePolicy('toString' as never)).toThrow('Use one of ALLOW_DUPLICATE');
  });
});

describe('search attributes', () => {
  const values = {
    TEXT: 'a b',
    KEYWORD: 'k',
    INT: 0,
    DOUBLE: 1.5,
    BOOL: false,
    DATETIME: new Date(5),
    KEYWORD_LIST: ['x'],
  };
  const pairs = Object.entries(values).map(([type, value]) => ({ key: { name: type, type }, value })) as never[];
  const count = ours.defineSearchAttributeKey('INT', 'INT');

  test('they are written as the official SDK writes them, and read as it reads them', () => {
    const untyped = { Old: ['a', 'b'], Due: [new Date(9)], Cleared: [], INT: [5] };
    const indexedFields = toWireSearchAttributes(untyped, new ours.TypedSearchAttributes(pairs));
    const theirs = officialSearch.encodeUnifiedSearchAttributes(untyped, pairs);
    expect(SearchAttributes.create({ indexedFields })).toEqual(SearchAttributes.create({ indexedFields: theirs }));
    const read = fromWireSearchAttributes(indexedFields);
    expect(read.searchAttributes).toEqual(officialSearch.decodeSearchAttributes(theirs));
    expect(read.typedSearchAttributes.getAll()).toEqual(officialSearch.decodeTypedSearchAttributes(theirs).getAll());
  });

  test('null removes an attribute, and a copy leaves the original alone', () => {
    const removal = [{ key: count, value: null }];
    const wire = toWireSearchAttributes(undefined, removal);
    expect(wire).toEqual(officialSearch.encodeUnifiedSearchAttributes(undefined, removal));
    expect(fromWireSearchAttributes(wire).searchAttributes).toEqual({});
    const original = new ours.TypedSearchAttributes(pairs);
    expect([original.updateCopy(removal).get(count), original.get(count)]).toEqual([undefined, 0]);
  });

  test('a value of the wrong type is refused by name', () => {
    expect(() => toWireSearchAttributes(undefined, [{ key: count, value: 1.5 }])).toThrow('INT, but is 1.5');
    expect(() => toWireSearchAttributes({ Tags: ['a', 1] as never }, undefined)).toThrow('Tags is ["a",1]');
    expect(() => new ours.TypedSearchAttributes([...pairs, ...pairs])).toThrow('Duplicate search attribute key: TEXT');
  });
});

describe('protobuf messages', () => {
  const SOURCE = `syntax = "proto3"; package shop.v1;
    enum State { NEW = 0; PAID = 1; }
    message Order {
      message Line { string sku = 1; }
      string order_id = 1; int64 cents = 2; bytes receipt = 3; State state = 4; repeated Line lines = 5;
      map<string, Line> gifts = 6; oneof payer { string card = 7; int32 account = 8; }
      google.protobuf.Timestamp due = 9; google.protobuf.Duration grace = 10; google.protobuf.Struct extra = 11;
      google.protobuf.StringValue note = 12; google.protobuf.FieldMask mask = 13; google.protobuf.Any item = 14;
    }`;
  const FIELDS = {
    orderId: 'é-1',
    cents: '9007199254740993',
    receipt: new Uint8Array([0, 255]),
    state: 1,
    lines: [{ sku: 'a' }],
    gifts: { aunt: { sku: 'b' } },
    account: 0,
    due: { seconds: 1_900_000_000, nanos: 5_000_000 },
    grace: { seconds: 90, nanos: 500_000_000 },
    extra: { fields: { tags: { listValue: { values: [{ stringValue: 'x' }, { numberValue: 2 }] } } } },
    note: { value: 'hi' },
    mask: { paths: ['lines', 'state'] },
    item: { type_url: 'type.googleapis.com/shop.v1.Order.Line', value: new Uint8Array([10, 1, 99]) },
  };

  function rootOf(library) {
    const root = library.parse(SOURCE).root;
    for (const name of ['timestamp', 'duration', 'struct', 'wrappers', 'field_mask', 'any']) {
      root.addJSON(library.common.get(`google/protobuf/${name}.proto`).nested);
    }
    return library.Root.fromJSON(root.toJSON());
  }

  const require = createRequire(import.meta.url);
  const version7 = createRequire(require.resolve('proto3-json-serializer'))('protobufjs');
  const bytesOf = (message) => Buffer.from(message.$type.encode(message).finish());

  describe.each([
    ['7', version7],
    ['8', protobuf],
  ])('of protobufjs %s', (_version, library) => {
    const root = protobufs.patchProtobufRoot(rootOf(library));

    test.each(['ProtobufJsonPayloadConverter', 'ProtobufBinaryPayloadConverter'])(
      '%s mixes with the official',
      (name) => {
        const theirRoot = rootOf(version7);
        const [ourConverter, theirConverter] = [
          new { ...protobufs }[name](root),
          new officialProtobufs[name](theirRoot),
        ];
        const order = root.shop.v1.Order.fromObject(FIELDS);
        const payload = ourConverter.toPayload(order);
        const theirPayload = theirConverter.toPayload(theirRoot.lookupType('Order').fromObject(FIELDS));
        expect(payload.metadata).toEqual(theirPayload.metadata);
        expect(bytesOf(theirConverter.fromPayload(payload))).toEqual(bytesOf(order));
        const read = ourConverter.fromPayload(theirPayload);
        expect(bytesOf(read)).toEqual(bytesOf(order));
        expect(read).toBeInstanceOf(root.shop.v1.Order.ctor);
        expect(read.receipt).toStrictEqual(FIELDS.receipt);
      },
    );

    test('the default converter takes messages, even empty ones, and plain values', () => {
      const mixed = new protobufs.DefaultPayloadConverterWithProtobufs({ protobufRoot: root });
      const payloads = ours.toPayloads(mixed, root.shop.v1.Order.create(), { sku: 'a' }) ?? [];
      expect(payloads.map(({ metadata }) => decode(metadata?.encoding))).toEqual(['json/protobuf', 'json/plain']);
      expect(ours.arrayFromPayloads(mixed, payloads)).toMatchObject([{ orderId: '' }, { sku: 'a' }]);
      const unknown = { metadata: { encoding: encode('binary/protobuf'), messageType: encode('shop.v1.Refund') } };
      expect(() => mixed.fromPayload(unknown)).toThrow('has no message shop.v1.Refund');
    });
  });
});

test('perdure/proto names enums and nested messages as the official package does', () => {
  const { EventType } = temporal.api.enums.v1;
  expect({ ...EventType }).toMatchObject({ ...officialApi.enums.v1.EventType });
  expect(EventType[EventType.EVENT_TYPE_TIMER_FIRED]).toBe('EVENT_TYPE_TIMER_FIRED');
  const { AggregationGroup } = temporal.api.workflowservice.v1.CountWorkflowExecutionsResponse;
  expect(AggregationGroup.create({ count: 2 })).toMatchObject({ count: 2, groupValues: [] });
});
