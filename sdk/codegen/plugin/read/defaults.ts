// Fills in what a method leaves unset from its service's options.
import {
  clone,
  create,
  type DescMessage,
  type DescMethod,
  type DescService,
  getOption,
  type MessageShape,
} from '@bufbuild/protobuf';
import { reflect } from '@bufbuild/protobuf/reflect';
import { defaults } from '../../../../proto/generated/options/perdure/options/v1/defaults_pb.ts';
import { PrioritySchema } from '../../../../proto/generated/options/temporal/api/common/v1/message_pb.ts';
import * as temporal from '../../../../proto/generated/options/temporal/v1/temporal_pb.ts';
import type { Problems } from '../problems.ts';

/** What only makes sense for one method. */
const NOT_INHERITED = new Set(['name', 'aliases', 'id', 'query', 'signal', 'update', 'cli', 'nexus']);

export function workflowOptionsOf(method: DescMethod): temporal.WorkflowOptions {
  const shared = getOption(method.parent, defaults).workflow;
  return inherit(method, temporal.WorkflowOptionsSchema, getOption(method, temporal.workflow), shared);
}

export function activityOptionsOf(method: DescMethod): temporal.ActivityOptions {
  const shared = getOption(method.parent, defaults).activity;
  return inherit(method, temporal.ActivityOptionsSchema, getOption(method, temporal.activity), shared);
}

export function checkDefaults(service: DescService, problems: Problems): void {
  const { workflow, activity } = getOption(service, defaults);
  const sets = [
    ['workflow', reflect(temporal.WorkflowOptionsSchema, workflow)],
    ['activity', reflect(temporal.ActivityOptionsSchema, activity)],
  ] as const;
  for (const [kind, options] of sets) {
    for (const { name } of options.fields.filter((field) => NOT_INHERITED.has(field.name) && options.isSet(field))) {
      problems.error(service, `Its defaults set ${kind}.${name}, which methods cannot share. Move it to the method.`);
    }
  }
}

function inherit<Options extends temporal.WorkflowOptions | temporal.ActivityOptions>(
  method: DescMethod,
  schema: DescMessage,
  own: Options,
  shared: Options | undefined,
): Options {
  const options = fillIn(schema, own, shared) as Options;
  options.priority &&= fillIn(PrioritySchema, options.priority, shared?.priority);
  options.taskQueue ||= getOption(method.parent, temporal.service).taskQueue;
  return options;
}

function fillIn<Schema extends DescMessage>(
  schema: Schema,
  own: MessageShape<Schema>,
  shared: MessageShape<Schema> = create(schema),
): MessageShape<Schema> {
  const filled = clone(schema, own);
  const target = reflect(schema, filled);
  const source = reflect(schema, shared);
  for (const field of schema.fields) {
    const isInherited = source.isSet(field) && !target.isSet(field) && !NOT_INHERITED.has(field.name);
    if (isInherited) target.set(field, source.get(field));
  }
  return filled;
}
