// An event's attributes on one line of a table, without the bookkeeping.
import { compactJson, jsonMembers } from './json-text.ts';

const MAX_CHARACTERS = 200;

const BOOKKEEPING = new Set([
  'binaryChecksum',
  'firstExecutionRunId',
  'header',
  'heartbeatTimeout',
  'historySizeBytes',
  'meteringMetadata',
  'originalExecutionRunId',
  'requestId',
  'retryPolicy',
  'scheduleToCloseTimeout',
  'scheduleToStartTimeout',
  'sdkMetadata',
  'startedEventId',
  'startToCloseTimeout',
  'useWorkflowBuildId',
  'workerVersion',
  'workflowTaskCompletedEventId',
  'workflowTaskTimeout',
]);
/** Attributes for which one member says enough. */
const ESSENCES = new Map([
  ['activityType', 'name'],
  ['failure', 'message'],
  ['taskQueue', 'name'],
  ['workflowType', 'name'],
]);
const EMPTY = ['{}', '[]', '"0s"'];

export function summarizeAttributes(attributesJson: string): string {
  const summary = jsonMembers(compactJson(attributesJson))
    .filter(([name, json]) => !BOOKKEEPING.has(name) && !EMPTY.includes(json))
    .map(([name, json]) => `${name}=${essenceOf(name, json)}`)
    .join(' ');
  return summary.length > MAX_CHARACTERS ? `${summary.slice(0, MAX_CHARACTERS).toWellFormed()}…` : summary;
}

function essenceOf(name: string, json: string): string {
  const essence = ESSENCES.get(name);
  if (essence === undefined) return json;
  return new Map(jsonMembers(json)).get(essence) ?? json;
}
