// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are Bloblang templates
import { gzipSync } from 'node:zlib';
import { InvalidArgumentError } from 'commander';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { messageType } from '../../proto/codec.ts';
import { ScheduleSpec, WorkflowService } from '../../proto/generated/api.ts';
import { HistoryPageToken, TaskToken } from '../../proto/generated/records.ts';
import { TIME_TYPES } from '../../sdk/codegen/cli/input/times.ts';
import { ExpressionError, evaluateTemplate } from '../../sdk/codegen/expressions/evaluate.ts';
import { ExpressionSyntaxError, parseMapping, parseTemplate } from '../../sdk/codegen/expressions/parse.ts';
import { toMs } from '../../sdk/common/duration.ts';
import { ValueError } from '../../sdk/common/errors.ts';
import { parseDuration, parseTime } from '../../server/cli/client/times.ts';
import { ServiceError } from '../../server/common/errors.ts';
import { FrameReader, frame } from '../../server/common/grpc-frames.ts';
import { weighMessage } from '../../server/common/message-weight.ts';
import { checkCron, cronDelayMs } from '../../server/history/run/cron.ts';
import { canonicalSpec } from '../../server/schedules/spec/canonical.ts';
import { Timetable } from '../../server/schedules/spec/timetable.ts';
import { QUERIES } from '../codegen/expressions-vectors.ts';
import { startFuzzedServer } from './fuzzed-server.ts';
import { cron, duration, filter } from './languages.ts';
import { fillIn, messageOf } from './messages.ts';
import { runs, TIMEOUT_MS } from './runs.ts';
import { type Scene, setScene } from './scene.ts';
import { int32, JSON_TEXTS, mangled, soup, text } from './senseless-values.ts';

vi.setConfig({ testTimeout: TIMEOUT_MS });

const NOW_MS = Date.UTC(2030, 0, 1);
const SURROUNDINGS = { now: () => NOW_MS, random: () => 0.5, uuid: () => 'id' };
const NO_SCENE = { freshId: 'id' } as Scene;

/** `read` may assert what it likes of an input that it accepts. It may refuse others only with this class of error. */
function fuzzParser<Input>(
  inputs: fc.Arbitrary<Input>,
  count: number,
  refusals: (new (...args: never[]) => Error)[],
  read: (input: Input) => void,
): void {
  const outcomes = new Set<string>();
  const property = fc.property(inputs, (input) => {
    try {
      read(input);
      outcomes.add('accepted');
    } catch (error) {
      if (!refusals.some((refusal) => error instanceof refusal)) throw error;
      outcomes.add('refused');
    }
  });
  fc.assert(property, runs(count));
  expect([...outcomes].sort()).toEqual(['accepted', 'refused']);
}

test('a schedule spec is refused, or has a form that is accepted again and times that advance', () => {
  const specs = fc.oneof(messageOf(messageType(ScheduleSpec)), fc.record({ cronString: fc.tuple(cron) }));
  fuzzParser(specs, 400, [ServiceError], (fields) => {
    const spec = canonicalSpec(ScheduleSpec.decode(ScheduleSpec.encode(fillIn(fields, NO_SCENE) as never)));
    const stored = ScheduleSpec.encode(spec);
    expect(ScheduleSpec.encode(canonicalSpec(ScheduleSpec.decode(stored)))).toEqual(stored);
    const next = new Timetable({ spec, instanceId: 'id' }).after(NOW_MS);
    if (next === undefined) return;
    expect(next.nominalMs).toBeGreaterThan(NOW_MS);
    expect(next.dueMs).toBeGreaterThanOrEqual(next.nominalMs);
  });
});

test("a workflow's cron schedule is refused, or has a next time", () => {
  fuzzParser(cron, 300, [ServiceError], (schedule) => {
    checkCron(schedule, NOW_MS);
    expect(cronDelayMs(schedule, NOW_MS, NOW_MS)).toBeGreaterThan(0);
  });
});

test('a duration is refused, or is a number', () => {
  fuzzParser(duration, 1000, [TypeError], (each) => expect(toMs(each as never, 'timeout')).not.toBeNaN());
  fuzzParser(duration, 1000, [InvalidArgumentError], (each) => expect(parseDuration(each).seconds).not.toBeNaN());
  const normalize = TIME_TYPES.get('google.protobuf.Duration') as (text: string) => string;
  fuzzParser(duration, 1000, [ValueError], (each) => expect(normalize(each)).toMatch(/^-?\d+(\.\d{9})?s$/));
});

test('a time is refused, or is a number', () => {
  const times = mangled(Buffer.from('2030-01-31T09:00:00.5+01:00')).map(String);
  fuzzParser(times, 500, [InvalidArgumentError], (each) => expect(parseTime(each).seconds).not.toBeNaN());
  const normalize = TIME_TYPES.get('google.protobuf.Timestamp') as (text: string) => string;
  fuzzParser(times, 500, [ValueError], (each) => expect(normalize(each)).toMatch(/^\d{4}-/));
});

test('an expression is refused, fails with a message of its own, or gives a string', () => {
  const sources = QUERIES.map(([source]) => String(source));
  const calls = sources.flatMap((source) => source.match(/\.\w+\([^()]*\)/g) ?? []);
  const numbers = ['0', '-1', '1.5', '9223372036854775807', '-9223372036854775807', '99999999999999999999.0'];
  const call = fc
    .tuple(fc.constantFrom(...calls), fc.option(fc.constantFrom(...numbers, 'x', '""', 'null'), { freq: 2 }))
    .map(([each, argument]) => (argument === null ? each : each.replace(/\([^,)]*/, `(${argument}`)));
  const operand = fc
    .tuple(fc.constantFrom('x', 'x', 'now()', ...numbers.map((each) => `(${each})`)), fc.array(call, { maxLength: 2 }))
    .map(([first, rest]) => first + rest.join(''));
  const expression = fc.oneof(
    operand,
    fc.tuple(operand, fc.constantFrom(...'+-*/%<|', '==', '&&'), operand).map((parts) => parts.join(' ')),
    fc.constantFrom(...sources).chain((source) => mangled(Buffer.from(source)).map(String)),
    soup([...'(){}[]"\\.,:!-x1 ', ' -> ', ' => ', 'if ', 'match ', ...calls.slice(0, 5)]),
  );
  const input = fc.oneof(
    fc.constantFrom(...QUERIES.map(([, x]) => x), ...JSON_TEXTS.map((each) => JSON.parse(each))),
    text,
  );
  fuzzParser(fc.tuple(expression, input), 2000, [ExpressionError, ExpressionSyntaxError], ([source, x]) => {
    parseMapping(`A = ${source}`);
    const template = parseTemplate(`\${! (${source}).string() }`);
    expect(evaluateTemplate(template, { x } as never, SURROUNDINGS)).toBeTypeOf('string');
  });
});

test.for([Number.POSITIVE_INFINITY, Number.NaN])('%s as an integer fails an expression with a remedy', (x) => {
  const evaluate = () => evaluateTemplate(parseTemplate('${! (x % 2).string() }'), { x }, SURROUNDINGS);
  expect(evaluate).toThrow(`${x} as an integer`);
});

test('frames give back their messages however they are cut up, and mangled ones are refused or within the limit', () => {
  const readAll = (bytes: Buffer, chunkBytes: number): Buffer[] => {
    const reader = new FrameReader('gzip', 100);
    const messages: Buffer[] = [];
    for (let offset = 0; offset < bytes.length; offset += chunkBytes) {
      reader.add(bytes.subarray(offset, offset + chunkBytes));
      for (let message = reader.next(); message !== undefined; message = reader.next()) messages.push(message);
    }
    return messages;
  };
  const message = fc.tuple(fc.uint8Array({ maxLength: 60 }), fc.boolean());
  const streams = fc.array(message, { maxLength: 4 }).chain((messages) => {
    const frames = messages.map(([bytes, zip]) => (zip ? frame(gzipSync(bytes)).fill(1, 0, 1) : frame(bytes)));
    const whole = Buffer.concat(frames);
    const sent = messages.map(([bytes]) => Buffer.from(bytes));
    return fc.tuple(fc.constant({ whole, sent }), mangled(whole), fc.integer({ min: 1, max: 50 }));
  });
  fuzzParser(streams, 300, [ServiceError], ([{ whole, sent }, broken, chunkBytes]) => {
    expect(readAll(whole, chunkBytes)).toEqual(sent);
    expect(readAll(broken, chunkBytes).filter(({ length }) => length > 100)).toEqual([]);
  });
});

test('whatever can be decoded can be weighed', () => {
  const { request: codec } = WorkflowService.methods.RespondWorkflowTaskCompleted;
  const requests = messageOf(messageType(codec)).chain((each) =>
    mangled(codec.encode(fillIn(each, NO_SCENE) as never)),
  );
  let weighed = 0;
  const property = fc.property(requests, (bytes) => {
    try {
      codec.decode(bytes);
    } catch {
      return;
    }
    expect(weighMessage(codec, bytes)).toBeGreaterThanOrEqual(bytes.length);
    weighed++;
  });
  fc.assert(property, runs(300));
  expect(weighed).toBeGreaterThan(30);
});

test('filters and tokens are refused or served, by the server and by Postgres', async () => {
  const server = await startFuzzedServer();
  const { client, judge } = server;
  const namespace = 'shared';
  await server.addNamespace(namespace);
  const { activityToken: taskToken } = await setScene(server, namespace, 'RecordActivityTaskHeartbeat');
  const { workflowId, runId, historyToken, listToken } = await setScene(server, namespace, 'ListWorkflowExecutions');
  const execution = { workflowId };

  const positions = fc.tuple(fc.constantFrom(0, -1, 2 ** 53 - 1, 1.5, null), fc.constantFrom(runId, '', 1));
  const listTokens = positions.map((position) => Buffer.from(JSON.stringify({ order: '', position })));
  const historyTokens = fc
    .record({ nextEventId: int32, endEventId: int32 })
    .map((ids) => HistoryPageToken.encode({ runId, ...ids }));
  const taskTokens = fc
    .record({ activityEventId: int32, startId: text, workflowId: text }, { requiredKeys: [] })
    .map((fields) => TaskToken.encode({ ...TaskToken.decode(taskToken), ...fields }));
  const each = async <Input>(inputs: fc.Arbitrary<Input>, count: number, call: (input: Input) => Promise<unknown>) => {
    for (const input of fc.sample(inputs, runs(count))) await call(input);
  };

  await Promise.all([
    each(filter, 100, (query) => judge('list', client.ListWorkflowExecutions, { namespace, query })),
    each(filter, 100, (query) => judge('count', client.CountWorkflowExecutions, { namespace, query })),
    each(filter, 50, (query) => judge('schedules', client.ListSchedules, { namespace, query })),
    each(fc.oneof(mangled(listToken), listTokens), 60, (nextPageToken) =>
      judge('list page', client.ListWorkflowExecutions, { namespace, nextPageToken }),
    ),
    each(fc.oneof(mangled(historyToken), historyTokens), 60, async (nextPageToken) => {
      await judge('history', client.GetWorkflowExecutionHistory, { namespace, execution, nextPageToken });
      await judge('reverse', client.GetWorkflowExecutionHistoryReverse, { namespace, execution, nextPageToken });
    }),
    each(fc.oneof(mangled(taskToken), taskTokens), 60, async (token) => {
      await judge('heartbeat', client.RecordActivityTaskHeartbeat, { taskToken: token });
      await judge('task', client.RespondWorkflowTaskFailed, { taskToken: token });
    }),
  ]);

  expect(server.faults()).toEqual([]);
  for (const kind of ['list', 'count', 'list page', 'history', 'reverse', 'heartbeat']) {
    expect(new Set(server.answers.get(kind)).size, `${kind} is both served and refused`).toBeGreaterThan(1);
  }
});
