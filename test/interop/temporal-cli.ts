// An operator's daily work through Temporal's own `temporal` command.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';

/** A command's words, and what it must print. */
type Step = [command: string, ...expected: RegExp[]];

const RUNNING = `--query "WorkflowType='order' AND ExecutionStatus='Running'"`;

const STEPS: Step[] = [
  ['operator namespace create --retention 48h --description Shop'],
  ['operator namespace update --email ops@example.com --retention 72h'],
  ['operator namespace describe', /ops@example.com/, /72h/],
  ['operator namespace list', /Shop/],
  ['operator search-attribute create --name Customer --type Keyword --name Total --type Int'],
  ['operator search-attribute list', /Customer +Keyword/, /Total +Int/],
  [`workflow start -w first --type order -t orders -i 1 --search-attribute 'Customer="ada"'`, /RunId/],
  ['workflow start -w second --type order -t orders --memo note=1'],
  ['workflow start -w third --type order -t orders'],
  ['workflow signal -w first --name pay -i 42'],
  ['workflow describe -w first', /orders/, /Customer/],
  ['workflow show -w first', /WorkflowExecutionSignaled/],
  [`workflow list --query "Customer='ada'"`, /first/, /^(?![\s\S]*third)/],
  ['workflow count --query "GROUP BY ExecutionStatus"', /Total: 3/, /Running/],
  ['task-queue describe -t orders', /workflow +3/],
  ['workflow cancel -w second'],
  ['workflow terminate -w second --reason test'],
  ['workflow reset -w second --event-id 3 --reason test'],
  ['workflow describe -w second -o json', /STATUS_RUNNING/],
  ['workflow delete -w third --yes'],
  [`workflow signal ${RUNNING} --name note --reason test --yes`, /Started batch/],
  ['batch list', /Completed/],
  ['batch describe --job-id JOB', /2\/2/],
  [`workflow terminate ${RUNNING} --reason test --rps 0.001 --yes`, /Started batch/],
  ['batch terminate --job-id JOB --reason test'],
  ['schedule create -s nightly --cron "0 3 * * *" --time-zone Europe/Paris -w report --type report -t reports'],
  ['schedule describe -s nightly', /Europe\/Paris/],
  ['schedule trigger -s nightly'],
  [`workflow list --query "TemporalScheduledById='nightly'"`, /report-/],
  ['schedule toggle -s nightly --pause --reason holiday'],
  ['schedule list', /nightly/, /true/],
  ['schedule update -s nightly --interval 1h -w report --type report -t reports'],
  [
    'schedule backfill -s nightly --start-time 2020-01-01T00:30:00Z --end-time 2020-01-01T02:30:00Z --overlap-policy AllowAll',
  ],
  [`workflow count --query "WorkflowId STARTS_WITH 'report-2020'"`, /Total: 2/],
  ['schedule delete -s nightly'],
  ['operator search-attribute remove --name Total --yes'],
  ['operator namespace delete --yes'],
];

const READS = /^\w+ (list|count|describe)/;
const MAX_READS = 50;

function wordsOf(command: string): string[] {
  return [...command.matchAll(/"([^"]*)"|'([^']*)'|(\S+)/g)].map(
    ([, double, single, bare]) => double ?? single ?? bare ?? '',
  );
}

export async function runTemporalCli(executable: string, address: string): Promise<void> {
  const connection = ['--address', address, '--namespace', `shop-${Date.now()}`];
  let jobId = '';
  for (const [command, ...expected] of STEPS) {
    const run = async () =>
      (await promisify(execFile)(executable, [...wordsOf(command.replace('JOB', jobId)), ...connection])).stdout;
    let output = await run();
    // Batch operations and schedules do their work after they have answered.
    for (
      let reads = 1;
      reads < MAX_READS && READS.test(command) && !expected.every((each) => each.test(output));
      reads++
    ) {
      await sleep(100);
      output = await run();
    }
    for (const pattern of expected) assert.match(output, pattern, `temporal ${command} printed:\n${output}`);
    jobId = /job ID: (\S+)/i.exec(output)?.[1] ?? jobId;
  }
}
