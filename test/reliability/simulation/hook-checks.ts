// Gives the traffic's workflows a completion hook, and checks that each is delivered.
import type { WorkflowClient } from '../../../bench/cluster/spread-client.ts';
import { HookEnd, type RunSummary } from '../../../proto/generated/records.ts';
import { HOOK_ATTRIBUTE } from '../../../server/common/search-attributes.ts';
import { pause } from '../../../server/common/waiting.ts';
import { HOOK_URL, isFinal } from './hook-receiver.ts';
import type { Site } from './node.ts';
import type { Actor } from './world.ts';

const PATIENCE_MS = 120_000;
const LOOK_EVERY_MS = 200;
const HOOKED_TYPES = ['account', 'child'];
const HOOK = { metadata: { encoding: Buffer.from('json/plain') }, data: Buffer.from(JSON.stringify(HOOK_URL)) };
const searchAttributes = { indexedFields: { [HOOK_ATTRIBUTE]: HOOK } };

/** Starts and children name the hook. Continue-as-new does not, so the server has to carry it. */
export function namingHooks(client: WorkflowClient): WorkflowClient {
  return {
    ...client,
    StartWorkflowExecution: (request, options) =>
      client.StartWorkflowExecution({ ...request, searchAttributes }, options),
    RespondWorkflowTaskCompleted(request, options) {
      const commands = request.commands?.map((command) => {
        const child = command.startChildWorkflowExecutionCommandAttributes;
        return { ...command, startChildWorkflowExecutionCommandAttributes: child && { ...child, searchAttributes } };
      });
      return client.RespondWorkflowTaskCompleted({ ...request, commands }, options);
    },
  };
}

/** Call it once the traffic has drained. */
export async function findHookViolations(clock: Actor, { receiver }: Site): Promise<string[]> {
  const isOwed = ({ info, state }: RunSummary) =>
    HOOKED_TYPES.includes(info?.workflowType ?? '') && isFinal(state?.status);
  const faultOf = ({ workflowId, info, properties }: RunSummary): string[] => {
    if (!receiver.acceptedRunIds.has(info?.runId ?? '')) return [`${workflowId} never had its hook delivered.`];
    return properties?.hooks[0]?.end === HookEnd.Delivered
      ? []
      : [`${workflowId} does not show its hook as delivered.`];
  };
  const findFaults = () => receiver.storedRuns().filter(isOwed).flatMap(faultOf);
  for (let waitedMs = 0; waitedMs < PATIENCE_MS && findFaults().length > 0; waitedMs += LOOK_EVERY_MS) {
    await clock.world.runUntil(pause(clock, LOOK_EVERY_MS), PATIENCE_MS);
  }
  return [...receiver.violations, ...findFaults()];
}
