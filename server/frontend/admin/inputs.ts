// Turns the JSON in a request, from a field or its twin, into payloads.
import type { Init } from '../../../proto/codec.ts';
import type { ScheduleAction } from '../../../proto/generated/admin.ts';
import type { NewWorkflowExecutionInfo, Payload, Payloads, Value } from '../../../proto/generated/api.ts';
import { invalidArgument, quote } from '../../common/errors.ts';
import type { Limits } from '../../common/limits.ts';
import { requiredId } from '../../common/validation.ts';
import { valueToText } from './json-values.ts';

const JSON_METADATA = { encoding: Buffer.from('json/plain') };

export function readArgs({ args, argsJson }: Pick<ScheduleAction, 'args' | 'argsJson'>): Init<Payloads> | undefined {
  if (args.length > 0 && argsJson.length > 0) throw invalidArgument('Set either args or args_json, not both.');
  const texts = [
    ...args.map((value, index) => valueToText(value, `args[${index}]`, 'args_json')),
    ...argsJson.map((text, index) => checkJson(`args_json[${index}]`, text)),
  ];
  return texts.length === 0 ? undefined : { payloads: texts.map(toPayload) };
}

/** What a start and a schedule's action have in common. */
export function readNewWorkflow(asked: ScheduleAction, limits: Limits): Init<NewWorkflowExecutionInfo> {
  const fields = readMap('memo', asked.memo, asked.memoJson);
  const indexedFields = readMap('search_attributes', asked.searchAttributes, asked.searchAttributesJson);
  return {
    workflowType: { name: requiredId('workflow_type', asked.workflowType, limits) },
    taskQueue: { name: requiredId('task_queue', asked.taskQueue, limits) },
    input: readArgs(asked),
    memo: fields && { fields },
    searchAttributes: indexedFields && { indexedFields },
    workflowExecutionTimeout: asked.executionTimeout,
    workflowRunTimeout: asked.runTimeout,
    workflowTaskTimeout: asked.taskTimeout,
    priority: asked.fairnessKey === '' ? undefined : { fairnessKey: asked.fairnessKey },
  };
}

function readMap(
  field: string,
  values: Readonly<Record<string, Value>>,
  texts: Readonly<Record<string, string>>,
): Record<string, Init<Payload>> | undefined {
  const twin = `${field}_json`;
  const fromValues = Object.entries(values).map(([name, value]) => [
    name,
    toPayload(valueToText(value, `${field}[${quote(name)}]`, twin)),
  ]);
  const fromTexts = Object.entries(texts).map(([name, text]) => [
    name,
    toPayload(checkJson(`${twin}[${quote(name)}]`, text)),
  ]);
  if (fromValues.length > 0 && fromTexts.length > 0) throw invalidArgument(`Set either ${field} or ${twin}, not both.`);
  const entries = [...fromValues, ...fromTexts];
  return entries.length === 0 ? undefined : Object.fromEntries(entries);
}

function checkJson(field: string, text: string): string {
  try {
    JSON.parse(text);
    return text;
  } catch (error) {
    throw invalidArgument(
      `${field} is not JSON: ${(error as Error).message}. A string needs quotation marks of its own.`,
    );
  }
}

export function toPayload(text: string): Init<Payload> {
  return { metadata: JSON_METADATA, data: Buffer.from(text) };
}
