// A scenario is a script of calls. It asserts nothing itself: its transcript is compared with Temporal's.
import type { HistoryEvent } from '../../../proto/generated/api.ts';
import { REASONS } from '../reasons.ts';
import { type Client, Script } from './script.ts';
import type { Workflow } from './workflow.ts';

/** Where Perdure departs from Temporal on purpose. */
export interface IntendedDifference {
  readonly reason: string;
  readonly changes: readonly Change[];
}

/** Text that must occur in Temporal's transcript, and what Perdure's has in its place. `$1` names a captured group. */
type Change = readonly [temporal: string | RegExp, perdure: string];

export function differs(reason: keyof typeof REASONS, ...changes: Change[]): IntendedDifference {
  return { reason: REASONS[reason], changes };
}

export interface Scenario {
  readonly name: string;
  readonly play: (script: Script) => Promise<unknown>;
  readonly differences: readonly IntendedDifference[];
}

export function scenario(name: string, play: Scenario['play'], ...differences: IntendedDifference[]): Scenario {
  return { name, play, differences };
}

/** Plays a scenario. The transcript ends with the whole history of every run, and says so if the script got stuck. */
export async function transcriptOf({ play }: Scenario, client: Client): Promise<string> {
  const script = new Script(client);
  try {
    await play(script);
  } catch (error) {
    script.transcript.add(`STUCK: ${error instanceof Error ? error.message : error}`);
  }
  for (const workflow of script.workflows) await addHistories(script, workflow);
  // Or crons and retries would go on for as long as the server lives.
  for (const { execution } of script.workflows) {
    await script.unrecorded('TerminateWorkflowExecution', { workflowExecution: execution }).catch(() => undefined);
  }
  script.end();
  return script.transcript.toString();
}

export function expectedOfPerdure({ name, differences }: Scenario, temporalTranscript: string): string {
  let transcript = temporalTranscript;
  for (const [temporal, perdure] of differences.flatMap((difference) => difference.changes)) {
    const changed = transcript.replace(temporal, perdure);
    if (changed === transcript) {
      throw new Error(`"${name}" declares a difference from text that Temporal does not give: ${temporal}`);
    }
    transcript = changed;
  }
  return transcript;
}

async function addHistories(script: Script, workflow: Workflow): Promise<void> {
  const current = await workflow.peek().catch(() => undefined);
  workflow.rememberRun(current?.workflowExecutionInfo?.execution?.runId);
  // The list grows as histories name their successors.
  for (const runId of workflow.runIds) {
    const run = workflow.run(runId);
    try {
      const events = await run.events();
      script.transcript.addHistory(run.execution, events);
      workflow.rememberRun(successorOf(events.at(-1)));
    } catch (error) {
      script.transcript.add(`history of ${workflow.name} -> ${script.printer.error(error as never)}`);
    }
  }
}

function successorOf(last: HistoryEvent | undefined): string | undefined {
  const attributes =
    last?.workflowExecutionContinuedAsNewEventAttributes ??
    last?.workflowExecutionCompletedEventAttributes ??
    last?.workflowExecutionFailedEventAttributes ??
    last?.workflowExecutionTimedOutEventAttributes;
  return attributes?.newExecutionRunId;
}
