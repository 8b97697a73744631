// Messages of any type, generated from the schema. Fields that the first checks look at mostly get values that pass.
import fc from 'fast-check';
import protobuf from 'protobufjs';
import { messageType } from '../../proto/codec.ts';
import { Acceptance, CommandType, Rejection, UpdateResponse, WorkflowService } from '../../proto/generated/api.ts';
import { ATTRIBUTES, calendarField, cron, filter, zone } from './languages.ts';
import type { Scene } from './scene.ts';
import { int32, JSON_TEXTS, scalar, text } from './senseless-values.ts';

type Arbitrary = fc.Arbitrary<unknown>;
/** Stands in a generated message for something that exists only once the server runs. */
type Placeholder = (scene: Scene) => unknown;

const MAX_DEPTH = 6;

const real = (...names: (keyof Scene)[]): Arbitrary =>
  fc.constantFrom(
    ...names.map(
      (name): Placeholder =>
        (scene) =>
          scene[name],
    ),
  );
const orElse = (usual: Arbitrary, rare: Arbitrary, odds: number): Arbitrary =>
  fc.oneof({ weight: odds, arbitrary: usual }, { weight: 1, arbitrary: rare });
const absent = fc.constant(undefined);
const json = fc.constantFrom(...JSON_TEXTS);

/** By `Type.field` or by field. These are nearly always set. */
const EXPECTED: Readonly<Record<string, Arbitrary>> = {
  namespace: real('namespace'),
  workflowId: orElse(real('workflowId'), real('freshId'), 9),
  'StartWorkflowExecutionRequest.workflowId': real('workflowId', 'freshId'),
  'StartChildWorkflowExecutionCommandAttributes.workflowId': real('workflowId', 'freshId'),
  'ScheduleActivityTaskCommandAttributes.activityId': real('freshId'),
  'CreateScheduleRequest.scheduleId': real('freshId'),
  'RegisterNamespaceRequest.namespace': real('freshId'),
  'CreateNamespaceRequest.namespace': real('freshId'),
  'StartBatchOperationRequest.jobId': real('freshId'),
  'TaskQueue.name': real('queue'),
  taskQueue: real('queue'),
  taskToken: real('activityToken'),
  'RespondWorkflowTaskCompletedRequest.taskToken': real('workflowToken'),
  'RespondWorkflowTaskFailedRequest.taskToken': real('workflowToken'),
  'RespondQueryTaskCompletedRequest.taskToken': real('workflowToken'),
  scheduleId: real('scheduleId'),
  jobId: real('jobId'),
  batchId: real('jobId'),
  'StartBatchRequest.batchId': real('freshId'),
  names: fc.constantFrom(...ATTRIBUTES),
  'RemoveSearchAttributesRequest.searchAttributes': fc.constantFrom(...ATTRIBUTES),
  'StartBatchRequest.filter': fc.constant('AnInt IS NULL'),
  'StartBatchOperationRequest.visibilityQuery': fc.constant('AnInt IS NULL'),
  signal: fc.constant('nudge'),
  activityId: fc.constant('charge'),
  id: fc.constant('charge'),
  timerId: fc.constantFrom('nudge', 'other'),
  updateId: fc.constant('update'),
  protocolInstanceId: fc.constant('update'),
  messageId: fc.constant('charge'),
  scheduledEventId: fc.constantFrom(5, 6),
  workflowTaskFinishEventId: fc.nat(10),
  requestId: real('freshId'),
  ...Object.fromEntries(
    ['name', 'workflowType', 'signalName', 'markerName', 'queryType', 'reason', 'identity'].map((field) => [
      field,
      fc.constant('order'),
    ]),
  ),
};

/** These are set as seldom as any other. */
const FITTING: Readonly<Record<string, Arbitrary>> = {
  runId: real('runId'),
  firstExecutionRunId: real('runId'),
  nextPageToken: real('historyToken', 'listToken'),
  pageToken: real('historyToken', 'listToken'),
  query: filter,
  filter,
  visibilityQuery: filter,
  cronSchedule: cron,
  cronString: cron,
  cron,
  timezoneName: zone,
  timeZone: zone,
  argsJson: json,
  ...Object.fromEntries(
    ['second', 'minute', 'hour', 'dayOfMonth', 'month', 'dayOfWeek'].map((field) => [field, calendarField]),
  ),
};

/** Fields without which a request is refused at once, and for which any value of their type will do. */
const NEEDED =
  /^(workflowExecution|execution|workflowType|activityType|taskQueue|request|meta|input|query|schedule|spec|action|patch|commands|body|outcome|failure|updateRef|waitPolicy|lifecycleStage|activityOptions|updateMask|acceptedRequest|indexedFields|upsertedMemo|workflowExecutionRetentionPeriod|startTo\w+Timeout|taskQueueType|completedType)$/;
const NEEDED_BY: Readonly<Record<string, RegExp>> = {
  BackfillRequest: /Time$/,
  BackfillScheduleRequest: /Time$/,
  ListScheduleMatchingTimesRequest: /Time$/,
  AddSearchAttributesRequest: /./,
  UpsertWorkflowSearchAttributesCommandAttributes: /./,
};

const SPECIAL: Readonly<Record<string, (depth: number) => Arbitrary>> = {
  Duration: () => fc.record({ seconds: fc.constantFrom(1, 2, 90_000), nanos: fc.constantFrom(0, 0, 1) }),
  Timestamp: () => fc.record({ seconds: fc.constantFrom(1_700_000_000, 1_700_000_100, 4_000_000_000) }),
  Payload: () => json.map((data) => ({ metadata: { encoding: Buffer.from('json/plain') }, data: Buffer.from(data) })),
  FieldMask: () =>
    fc.record({
      paths: fc.subarray(['task_queue.name', 'heartbeat_timeout', 'retry_policy', 'priority', 'description']),
    }),
  Failure: (depth) => {
    const { applicationFailureInfo } = FAILURE.fields;
    const info = fieldValue(applicationFailureInfo as protobuf.Field, depth);
    return fc.record({ ...fieldsOf(FAILURE, depth), applicationFailureInfo: info });
  },
  ExecuteMultiOperationRequest: (depth) => {
    const { StartWorkflowExecution: start, UpdateWorkflowExecution: update } = WorkflowService.methods;
    const operations = fc.tuple(
      fc.record({ startWorkflow: messageOf(messageType(start.request), depth) }),
      fc.record({ updateWorkflow: messageOf(messageType(update.request), depth) }),
    );
    return fc.record({ namespace: real('namespace'), operations });
  },
  Any: (depth) =>
    fc.oneof(
      ...[Acceptance, Rejection, UpdateResponse].map(messageType).map((type) =>
        messageOf(type, depth).map((body) => ({
          type_url: `type.googleapis.com/${type.fullName.slice(1)}`,
          value: (scene: Scene) => type.encode(fillIn(body, scene) as object).finish(),
        })),
      ),
    ),
  Command: (depth) =>
    fc.oneof(
      ...Object.entries(CommandType).flatMap(([name, commandType]) => {
        const field = COMMAND.fields[`${name.charAt(0).toLowerCase()}${name.slice(1)}CommandAttributes`];
        if (field === undefined) return [];
        const others = fieldsOf(COMMAND, depth);
        return fc
          .tuple(fc.record(others), elementOf(field, depth))
          .map(([rest, attributes]) => ({ ...rest, commandType, [field.name]: attributes }));
      }),
    ),
};
const FAILURE = messageType({ typeName: 'temporal.api.failure.v1.Failure' });
const COMMAND = messageType({ typeName: 'temporal.api.command.v1.Command' });

const built = new Map<string, Arbitrary>();

export function messageOf(type: protobuf.Type, depth = 0): Arbitrary {
  const key = `${type.fullName} ${depth}`;
  if (!built.has(key)) {
    const choices = choicesOf(type).map(({ fieldsArray }) =>
      fc.oneof(...fieldsArray.map((field) => fc.record({ [field.name]: fieldValue(field, depth) }))),
    );
    const parts = fc.tuple(fc.record(fieldsOf(type, depth)), ...choices.map((each) => orElse(each, absent, 9)));
    const any = parts.map((all) => Object.assign({}, ...all));
    const special = SPECIAL[type.name]?.(depth);
    built.set(key, special === undefined ? any : orElse(special, any, type.name === 'Command' ? 15 : 3));
  }
  return built.get(key) as Arbitrary;
}

/** Replaces the placeholders. */
export function fillIn(value: unknown, scene: Scene): unknown {
  if (typeof value === 'function') return value(scene);
  if (Array.isArray(value)) return value.map((element) => fillIn(element, scene));
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return value;
  const present = Object.entries(value).filter(([, member]) => member !== undefined);
  return Object.fromEntries(present.map(([name, member]) => [name, fillIn(member, scene)]));
}

/** An `optional` field is a oneof too, of itself alone. */
function choicesOf(type: protobuf.Type): protobuf.OneOf[] {
  return type.oneofsArray.filter(({ name }) => !name.startsWith('_'));
}

function fieldsOf(type: protobuf.Type, depth: number): Record<string, Arbitrary> {
  const fields = type.fieldsArray.filter(({ partOf }) => !partOf || !choicesOf(type).includes(partOf));
  return Object.fromEntries(
    fields.map((field) => {
      const value = fieldValue(field, depth);
      if (expectedOf(field) !== undefined || NEEDED.test(field.name) || NEEDED_BY[type.name]?.test(field.name))
        return [field.name, orElse(value, absent, 24)];
      // About two of a message's other fields are set, or one bad value would always hide the rest.
      return [field.name, orElse(absent, value, Math.max(Math.floor(fields.length / 2), depth + 1))];
    }),
  );
}

function expectedOf({ type, name, parent }: protobuf.Field): Arbitrary | undefined {
  const value = EXPECTED[`${parent?.name}.${name}`] ?? EXPECTED[name];
  const isNumber = name.endsWith('EventId');
  return type === (isNumber ? 'int64' : name === 'taskToken' ? 'bytes' : 'string') ? value : undefined;
}

function fieldValue(field: protobuf.Field, depth: number): Arbitrary {
  if (field.resolvedType instanceof protobuf.Type && depth >= MAX_DEPTH) return absent;
  const element = elementOf(field, depth);
  if (field.repeated) return fc.array(element, { minLength: 1, maxLength: 2 });
  if (!(field instanceof protobuf.MapField)) return element;
  const key = field.keyType === 'string' ? orElse(fc.constantFrom(...ATTRIBUTES), text, 2) : int32;
  return fc.array(fc.tuple(key, element), { maxLength: 2 }).map((entries) => Object.fromEntries(entries));
}

function elementOf(field: protobuf.Field, depth: number): Arbitrary {
  const { resolvedType, type, name } = field;
  if (resolvedType instanceof protobuf.Type) return messageOf(resolvedType, depth + 1);
  if (resolvedType instanceof protobuf.Enum)
    return orElse(fc.constantFrom(...Object.values(resolvedType.values)), int32, 5);
  const expected = expectedOf(field);
  if (expected !== undefined) return orElse(expected, scalar(type), 19);
  const fitting = type === (/token$/i.test(name) ? 'bytes' : 'string') ? FITTING[name] : undefined;
  return fitting === undefined ? scalar(type) : orElse(fitting, scalar(type), 4);
}
