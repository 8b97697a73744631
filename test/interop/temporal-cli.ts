// An operator's daily work through Temporal's own `temporal` command.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { DefaultLogger, NativeConnection, Runtime, Worker } from '@temporalio/worker';

/** A command's words, and what it must print. */
type Step = [command: string, ...expected: RegExp[]];

const RUNNING = `--query "WorkflowType='order' AND ExecutionStatus='Running'"`;

const STEPS_WITHOUT_WORKER: Step[] = [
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
  ['workflow pause -w first --reason outage'],
  ['workflow describe -w first -o json', /STATUS_PAUSED/, /outage/],
  ['workflow unpause -w first'],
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
];

const STEPS_WITH_WORKER: Step[] = [
  [`workflow execute -w hello --type greet -t baskets -i '"Ada"'`, /COMPLETED/, /Hello, Ada/],
  ['workflow signal-with-start -w basket --type basket -t baskets --signal-name add --signal-input 40', /RunId/],
  ['workflow signal-with-start -w basket --type basket -t baskets --signal-name add --signal-input 2', /RunId/],
  ['workflow query -w basket --name total', /QueryResult +42/],
  ['workflow update execute -w basket --name addAndTell -i 8', /Result +50/],
  ['workflow update start -w basket --name addAndTell -i 5 --update-id five --wait-for-stage accepted', /five/],
  ['workflow update result -w basket --update-id five', /Result +55/],
  ['workflow update describe -w basket --update-id five', /Completed/],
  ['workflow stack -w basket', /at basket /],
  ['workflow start -w payment --type payment -t baskets'],
  ['workflow describe -w payment', /charge/],
  ['activity pause -w payment --activity-id 1 --reason outage'],
  ['activity update-options -w payment --activity-id 1 --task-queue spare --retry-maximum-attempts 7'],
  ['workflow describe -w payment -o json', /STATE_PAUSED/, /spare/, /"maximumAttempts": 7/],
  ['activity unpause -w payment --activity-id 1'],
  ['activity reset -w payment --activity-id 1 --restore-original-options'],
  ['workflow describe -w payment -o json', /STATE_SCHEDULED/, /nobody/],
  ['workflow signal -w basket --name close'],
  ['workflow result -w basket', /COMPLETED/, /Closed at 55/],
];

const READS = /^\w+ (list|count|describe)/;
const MAX_READS = 50;

function wordsOf(command: string): string[] {
  return [...command.matchAll(/"([^"]*)"|'([^']*)'|(\S+)/g)].map(
    ([, double, single, bare]) => double ?? single ?? bare ?? '',
  );
}

export async function runTemporalCli(executable: string, address: string): Promise<void> {
  const namespace = `shop-${Date.now()}`;
  const play = (steps: Step[]) => playSteps(executable, ['--address', address, '--namespace', namespace], steps);
  await play(STEPS_WITHOUT_WORKER);
  await withWorker(address, namespace, () => play(STEPS_WITH_WORKER));
  await play([['operator namespace delete --yes']]);
}

async function withWorker(address: string, namespace: string, work: () => Promise<void>): Promise<void> {
  Runtime.install({ logger: new DefaultLogger('WARN') });
  const connection = await NativeConnection.connect({ address });
  try {
    const workflowsPath = fileURLToPath(new URL('./temporal-cli-workflows.ts', import.meta.url));
    const worker = await Worker.create({ connection, namespace, taskQueue: 'baskets', workflowsPath });
    await worker.runUntil(work);
  } finally {
    await connection.close();
  }
}

async function playSteps(executable: string, connection: string[], steps: Step[]): Promise<void> {
  let jobId = '';
  for (const [command, ...expected] of steps) {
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
