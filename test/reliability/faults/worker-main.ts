// One worker as a process. Its arguments are the journal's path, the deadline of a call, and the nodes' addresses.
import { setTimeout as sleep } from 'node:timers/promises';
import { connectSpreadClient } from '../../../bench/cluster/spread-client.ts';
import { systemClock } from '../../../server/common/clock.ts';
import { Calls } from '../traffic/calls.ts';
import { Worker } from '../traffic/worker.ts';
import { WorkerJournal } from './worker-journal.ts';

const POLLERS = 3;
const LONGEST_WORK_MS = 60;

const [journalPath = '', deadlineMs, ...addresses] = process.argv.slice(2);
const calls = new Calls(connectSpreadClient(addresses), systemClock, Number(deadlineMs));
// Tasks take a moment, or a signal would seldom find the worker holding one.
const dawdle = () => sleep(Math.random() * LONGEST_WORK_MS, true);
console.log('The worker is ready.');
await new Worker(`worker-${process.pid}`, calls, new WorkerJournal(journalPath), dawdle).run(POLLERS);
