import { expect, onTestFinished, test } from 'vitest';
import { connectRawClient } from '../../proto/client.ts';
import { ScheduleOverlapPolicy as Policy, WorkflowService } from '../../proto/generated/api.ts';
import { queryOnce } from '../support/postgres.ts';
import { finish, namespace, range, startTestServer, testDatabaseUrl } from '../support/server.ts';
import { startServerProcess } from '../support/server-process.ts';
import { everySecond, scheduleOn } from './support.ts';

const allowAll = { overlapPolicy: Policy.AllowAll };

/** Makes Postgres take one more write to a schedule and refuse the rest, as though the server had died after it. */
async function refuseWritesAfterOne(databaseUrl: string) {
  await queryOnce(
    databaseUrl,
    `create sequence public.writes;
     create function refuse() returns trigger language plpgsql as $$
       begin if nextval('public.writes') > 1 then raise 'refused by the test'; end if; return new; end $$;
     create trigger refuse before update on perdure.schedules for each row execute function refuse()`,
  );
  return () => queryOnce(databaseUrl, 'drop trigger refuse on perdure.schedules');
}

function backfill(seconds: number) {
  return { backfillRequest: [{ startTime: { seconds: 1 }, endTime: { seconds } }] };
}

function secondsOf(workflowIds: string[]) {
  return workflowIds.map((id) => Date.parse(id.slice(id.indexOf('-') + 1)) / 1000);
}

test('a start that the schedule could not record is not made again, though its run has finished', async () => {
  const first = await startTestServer();
  const before = scheduleOn(first, 'pay');
  await before.create({ policies: allowAll });
  const allowWrites = await refuseWritesAfterOne(first.databaseUrl);
  await before.trigger('t');
  await first.complete(await first.pollWorkflowTask('pay'), finish);
  await first.stop();
  await allowWrites();

  const after = scheduleOn(await startTestServer({ databaseUrl: first.databaseUrl }), 'pay');
  await after.trigger('t');
  const [run, ...others] = await after.runs();
  expect(others).toEqual([]);
  expect(await after.info()).toMatchObject({
    actionCount: 1,
    recentActions: [{ startWorkflowResult: run?.execution }],
  });
});

test('two servers on one database take each action once', async () => {
  const one = await startTestServer();
  const other = await startTestServer({ databaseUrl: one.databaseUrl });
  const both = (scheduleId: string) => [scheduleOn(one, scheduleId), scheduleOn(other, scheduleId)] as const;
  // Each of these runs is closed before the next, so a doubled start could not hide behind one that is running.
  const [serial, serialThere] = both('serial');
  await serial.create({ policies: { overlapPolicy: Policy.BufferAll, keepOriginalWorkflowId: true } });
  const [tick, tickThere] = both('tick');
  await tick.create({ spec: everySecond, policies: allowAll, state: { limitedActions: true, remainingActions: 3 } });
  await Promise.all([tick.patch(backfill(120), 'b'), tickThere.patch(backfill(120), 'b')]);
  for (const index of range(5)) await Promise.all([serial.trigger(`t${index}`), serialThere.trigger(`t${index}`)]);
  for (const _index of range(5)) {
    await expect.poll(serialThere.info).toMatchObject({ runningWorkflows: [{ workflowId: 'serial' }] });
    await one.client.TerminateWorkflowExecution({ namespace, workflowExecution: { workflowId: 'serial' } });
  }

  await expect.poll(() => Promise.all([tick.info(), tickThere.info()])).toMatchObject([{ actionCount: 123 }, {}]);
  expect(await tick.runs()).toHaveLength(123);
  expect(await tick.info()).toMatchObject({ overlapSkipped: 0 });
  expect(await serial.info()).toMatchObject({ actionCount: 5, overlapSkipped: 0, bufferSize: 0, runningWorkflows: [] });
  expect(await serial.runs()).toHaveLength(5);
});

test('a server that is killed again and again leaves no time out and takes none twice', async () => {
  const databaseUrl = await testDatabaseUrl();
  const start = async () => {
    const process = await startServerProcess(['start', '--database-url', databaseUrl]);
    const client = connectRawClient(WorkflowService, process.address);
    onTestFinished(() => client.close());
    return { process, tick: scheduleOn({ client }, 'tick'), past: scheduleOn({ client }, 'past') };
  };
  let server = await start();
  const state = { limitedActions: true, remainingActions: 4 };
  await server.tick.create({ spec: everySecond, policies: allowAll, state });
  await server.past.create({ spec: everySecond, policies: allowAll, state: { paused: true } });
  await server.past.patch(backfill(600));
  for (const least of [150, 300]) {
    await expect.poll(async () => (await server.past.runs()).length, { interval: 5 }).toBeGreaterThan(least);
    await server.process.kill('SIGKILL');
    server = await start();
  }

  await expect.poll(server.past.info).toMatchObject({ actionCount: 600, overlapSkipped: 0 });
  expect(secondsOf(await server.past.workflowIds())).toEqual(range(600).map((index) => index + 1));
  await expect.poll(server.tick.info).toMatchObject({ actionCount: 4, overlapSkipped: 0 });
  const ticks = secondsOf(await server.tick.workflowIds());
  expect(ticks).toEqual(range(4).map((index) => (ticks[0] ?? 0) + index));
});
