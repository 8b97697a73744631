// `npm run test:interop`: Perdure beside a real Temporal server, and under official SDKs. See --help.
import { once } from 'node:events';
import { Command, Option } from 'commander';
import { randomScenario } from '../conformance/random-scenario.ts';
import { SUBJECTS } from '../conformance/scenarios/index.ts';
import {
  type Case,
  faultOfPerdure,
  faultOfTemporal,
  playAll,
  playOnJudge,
  record,
  recordedTranscripts,
  titleOf,
} from './differential.ts';
import { startPerdure } from './perdure-server.ts';
import { runPolyglot } from './polyglot/run.ts';
import { runProtobuf } from './protobuf/run.ts';
import { runSdkTestsOnTemporal } from './sdk-tests.ts';
import type { RunningServer } from './server-process.ts';
import { runTemporalCli } from './temporal-cli.ts';
import { installTemporal, startTemporal } from './temporal-server.ts';

const program = new Command('npm run test:interop --')
  .argument(
    '[filter]',
    'a regular expression that picks scenarios by "subject: name", "polyglot", "protobuf", "cli" or "sdk"',
    '',
  )
  .option('--temporal <address>', 'use a Temporal that --serve started')
  .option('--perdure <address>', 'use a Perdure that --serve started')
  .addOption(new Option('--only <server>', 'compare one server with the recordings').choices(['temporal', 'perdure']))
  .option('--serve', "start the servers with the scenarios' limits, and leave them running")
  .option('--nodes <count>', 'how many nodes Perdure has; calls go to each in turn', Number, 1)
  .option('--record', "write Temporal's transcripts to test/conformance/expected")
  .option('--print', 'print the transcripts')
  .option('--seed <number>', 'the seed of the first random scenario', Number, 1)
  .option('--random <count>', 'how many random scenarios to play', Number, 40)
  .parse();
const options = program.opts();
const filter = new RegExp(program.processedArgs[0]);
const started: RunningServer[] = [];

async function addressOf(name: 'temporal' | 'perdure'): Promise<string | undefined> {
  if (options.only !== undefined && options.only !== name) return undefined;
  if (options[name] !== undefined) return options[name];
  const server = await (name === 'temporal' ? startTemporal() : startPerdure(options.nodes));
  started.push(server);
  console.log(`${name} serves at ${server.address}`);
  return server.address;
}

function chosenCases(): Case[] {
  const cases: Case[] = Object.entries(SUBJECTS).flatMap(([subject, scenarios]) =>
    scenarios.map((scenario) => ({ subject, scenario })),
  );
  const randomCount = options.only === undefined ? options.random : 0;
  for (let index = 0; index < randomCount; index++) cases.push({ scenario: randomScenario(options.seed + index) });
  return cases.filter((each) => filter.test(titleOf(each)));
}

/** Returns whether each case passed. */
async function compare(cases: Case[], temporalAddress?: string, perdureAddress?: string): Promise<boolean[]> {
  // One server after the other, so that neither is slowed by the other.
  const perdure = perdureAddress === undefined ? undefined : await playAll(cases, perdureAddress);
  const known = new Map([...(perdure ?? []), ...recordedTranscripts(cases)]);
  const temporal = temporalAddress === undefined ? undefined : await playOnJudge(cases, temporalAddress, known);
  if (options.record && temporal !== undefined) record(temporal);
  const recordings = recordedTranscripts(cases);
  return cases.map((each) => {
    const [ofTemporal, ofPerdure, recording] = [temporal?.get(each), perdure?.get(each), recordings.get(each)];
    if (options.print) console.log(`\n=== ${titleOf(each)}\n${ofPerdure ?? ofTemporal}`);
    const faults = [
      ofTemporal && faultOfTemporal(ofTemporal, recording),
      ofPerdure && faultOfPerdure(each.scenario, ofPerdure, ofTemporal ?? recording ?? ''),
    ].filter((fault) => fault !== undefined);
    if (faults.length > 0) console.log(`\nFAILED ${titleOf(each)}\n${faults.join('\n')}`);
    return faults.length === 0;
  });
}

/** Outside clients that are pointed at Perdure. */
const CLIENTS: Record<string, (address: string) => Promise<void>> = {
  polyglot: runPolyglot,
  protobuf: runProtobuf,
  cli: (address) => runTemporalCli(installTemporal(), address),
};

async function runClients(address: string): Promise<boolean[]> {
  const results: boolean[] = [];
  for (const [name, run] of Object.entries(CLIENTS).filter(([each]) => filter.test(each))) {
    try {
      await run(address);
      results.push(true);
    } catch (error) {
      console.log(`\nFAILED ${name}\n`, error);
      results.push(false);
    }
  }
  return results;
}

try {
  const temporalAddress = await addressOf('temporal');
  const perdureAddress = await addressOf('perdure');
  if (options.serve) {
    await Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);
  } else {
    const results = await compare(chosenCases(), temporalAddress, perdureAddress);
    if (perdureAddress !== undefined) results.push(...(await runClients(perdureAddress)));
    if (options.only !== 'perdure' && filter.test('sdk')) results.push(...(await runSdkTestsOnTemporal()));
    const passed = results.filter(Boolean).length;
    console.log(`\n${passed} passed, ${results.length - passed} failed`);
    if (passed === 0 || passed < results.length) process.exitCode = 1;
  }
} finally {
  await Promise.all(started.map((server) => server.stop()));
}
