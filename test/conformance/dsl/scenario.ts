// A scenario is a script of calls. It asserts nothing itself: its transcript is compared with Temporal's.
import type { HistoryEvent } from '../../../proto/generated/api.ts';
import { type Client, Script } from './script.ts';
import type { Workflow } from './workflow.ts';

/** Where Perdure departs from Temporal on purpose. */
export interface IntendedDifference {
  readonly reason: string;
  /** Each `temporal` text must occur in Temporal's transcript. Perdure's has the `perdure` text in its place. */
  readonly changes: readonly { readonly temporal: string; readonly perdure: string }[];
}

export interface Scenario {
  readonly name: string;
  readonly play: (script: Script) => Promise<unknown>;
  readonly difference?: IntendedDifference;
}

export function scenario(name: string, play: Scenario['play'], difference?: IntendedDifference): Scenario {
  return { name, play, difference };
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

export function expectedOfPerdure({ name, difference }: Scenario, temporalTranscript: string): string {
  let transcript = temporalTranscript;
  for (const { temporal, perdure } of difference?.changes ?? []) {
    if (!transcript.includes(temporal)) {
      throw new Error(`"${name}" declares a difference from text that Temporal does not give: ${temporal}`);
    }
    transcript = transcript.replaceAll(temporal, () => perdure);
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
