// Plays scenarios on the two servers and compares the transcripts.
import { connectRawClient } from '../../proto/client.ts';
import { WorkflowService } from '../../proto/generated/api.ts';
import { expectedOfPerdure, type Scenario, transcriptOf } from '../conformance/dsl/scenario.ts';
import { readRecordings, writeRecordings } from '../conformance/recordings.ts';
import { SUBJECTS } from '../conformance/scenarios/index.ts';
import { describeDifference } from './diff.ts';

const SCENARIOS_AT_ONCE = 10;

export interface Case {
  /** Random scenarios have no subject, and so no recording. */
  readonly subject?: string;
  readonly scenario: Scenario;
}

export type Transcripts = ReadonlyMap<Case, string>;

export function titleOf({ subject = 'random', scenario }: Case): string {
  return `${subject}: ${scenario.name}`;
}

export async function playAll(cases: readonly Case[], address: string): Promise<Transcripts> {
  const client = connectRawClient(WorkflowService, address);
  const transcripts = new Map<Case, string>();
  const waiting = cases.values();
  const playWaiting = async (): Promise<void> => {
    for (const next of waiting) transcripts.set(next, await transcriptOf(next.scenario, client));
  };
  await Promise.all(Array.from({ length: SCENARIOS_AT_ONCE }, playWaiting));
  client.close();
  return transcripts;
}

/**
 * On a busy machine Temporal sometimes loses a task on its way to a poller, and the history shows a timeout that
 * the script never caused. So a transcript that matches nothing else is taken again, alone. Perdure gets no second try.
 */
export async function playOnJudge(cases: readonly Case[], address: string, known: Transcripts): Promise<Transcripts> {
  const transcripts = new Map(await playAll(cases, address));
  for (const each of cases) {
    if (transcripts.get(each) === known.get(each)) continue;
    console.log(`Playing again on Temporal: ${titleOf(each)}`);
    for (const [replayed, transcript] of await playAll([each], address)) transcripts.set(replayed, transcript);
  }
  return transcripts;
}

export function recordedTranscripts(cases: readonly Case[]): Transcripts {
  const recordings = new Map(Object.keys(SUBJECTS).map((subject) => [subject, readRecordings(subject)]));
  const transcripts = new Map<Case, string>();
  for (const each of cases) {
    if (each.subject === undefined) continue;
    transcripts.set(each, recordings.get(each.subject)?.get(each.scenario.name) ?? 'NOT RECORDED');
  }
  return transcripts;
}

/** Replaces the recordings of the scenarios that were played, and drops those of scenarios that are gone. */
export function record(transcripts: Transcripts): void {
  const played = new Map([...transcripts].map(([{ scenario }, transcript]) => [scenario, transcript]));
  for (const [subject, scenarios] of Object.entries(SUBJECTS)) {
    const before = readRecordings(subject);
    const after = new Map<string, string>();
    for (const scenario of scenarios) {
      const transcript = played.get(scenario) ?? before.get(scenario.name);
      if (transcript !== undefined) after.set(scenario.name, transcript);
    }
    writeRecordings(subject, after);
  }
}

/** What is wrong with Temporal's transcript: the script got stuck, or the recording is out of date. */
export function faultOfTemporal(transcript: string, recording: string | undefined): string | undefined {
  const stuck = /^STUCK.*/m.exec(transcript);
  if (stuck !== null) return `On Temporal: ${stuck[0]}`;
  if (recording === undefined || recording === transcript) return undefined;
  return `The recording (-) is not what Temporal gives (+):\n${describeDifference(recording, transcript)}`;
}

export function faultOfPerdure(scenario: Scenario, transcript: string, temporal: string): string | undefined {
  try {
    const expected = expectedOfPerdure(scenario, temporal);
    if (expected === transcript) return undefined;
    return `Expected (-) and Perdure (+):\n${describeDifference(expected, transcript)}`;
  } catch (error) {
    return String(error);
  }
}
