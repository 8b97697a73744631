// Through the official TypeScript client.
import { Client, Connection, ScheduleAlreadyRunning, ScheduleNotFoundError } from '@temporalio/client';
import { expect, onTestFinished, test } from 'vitest';
import { connectRawClient } from '../../proto/client.ts';
import { OperatorService, IndexedValueType as Type } from '../../proto/generated/api.ts';
import { queryOnce } from '../support/postgres.ts';
import { namespace, range, startTestServer } from '../support/server.ts';

const action = { type: 'startWorkflow', workflowType: 'report', taskQueue: 'reports' } as const;

async function connect() {
  const server = await startTestServer();
  const operator = connectRawClient(OperatorService, server.address);
  const connection = await Connection.connect({ address: server.address });
  onTestFinished(async () => {
    operator.close();
    await connection.close();
  });
  const searchAttributes = { Team: Type.Keyword, Size: Type.Int, Since: Type.Datetime, Tags: Type.KeywordList };
  await operator.AddSearchAttributes({ namespace, searchAttributes });
  return { server, operator, connection, client: new Client({ connection }) };
}

async function idsOf(schedules: AsyncIterable<{ scheduleId: string }>) {
  const ids: string[] = [];
  for await (const { scheduleId } of schedules) ids.push(scheduleId);
  return ids.toSorted();
}

test('a schedule is described as it was made, and can be changed, paused, triggered and deleted', async () => {
  const { client } = await connect();
  const labels = { memo: { owner: 'Ana' }, searchAttributes: { Team: ['billing'], Size: [3] } };
  const options = {
    scheduleId: 'weekly',
    spec: { cronExpressions: ['0 12 * * MON-WED,FRI'], intervals: [{ every: 3_600_000, offset: 300_000 }] },
    action: { ...action, ...labels, args: [3, 4], staticSummary: 'The report' },
    state: { remainingActions: 0 },
    ...labels,
  };
  const handle = await client.schedule.create(options);
  await expect(client.schedule.create(options)).rejects.toThrow(ScheduleAlreadyRunning);
  await expect(handle.update((old) => ({ ...old, spec: { calendars: [{ hour: 42 }] } }))).rejects.toThrow(TypeError);
  await handle.update((old) => old);
  const described = await handle.describe();
  expect(described).toMatchObject({ ...labels, action: options.action, spec: { intervals: options.spec.intervals } });
  expect(described.spec.calendars).toEqual([
    {
      second: [{ start: 0, end: 0, step: 1 }],
      minute: [{ start: 0, end: 0, step: 1 }],
      hour: [{ start: 12, end: 12, step: 1 }],
      dayOfMonth: [{ start: 1, end: 31, step: 1 }],
      month: [{ start: 'JANUARY', end: 'DECEMBER', step: 1 }],
      dayOfWeek: [
        { start: 'MONDAY', end: 'WEDNESDAY', step: 1 },
        { start: 'FRIDAY', end: 'FRIDAY', step: 1 },
      ],
      year: [],
      comment: '',
    },
  ]);

  await handle.update((old) => ({ ...old, spec: {}, searchAttributes: {}, typedSearchAttributes: [] }));
  await handle.pause('holiday');
  await handle.trigger();
  const { state, searchAttributes, info } = await handle.describe();
  expect(state).toMatchObject({ paused: true, note: 'holiday' });
  expect(searchAttributes).toEqual({});
  const run = await client.workflow.getHandle(info.runningActions[0]?.workflow.workflowId ?? '').describe();
  expect(run).toMatchObject({ ...labels, type: 'report' });
  expect(run.searchAttributes.TemporalScheduledById).toEqual(['weekly']);

  await handle.delete();
  await expect(handle.describe()).rejects.toThrow(ScheduleNotFoundError);
});

test('schedules are listed and counted by filter, within their namespace, and go with it', async () => {
  const { server, operator, connection, client } = await connect();
  const ids = range(10).map((index) => `s'${index}`);
  const create = (scheduleId: string, index: number) => {
    const searchAttributes = { Size: [index], Since: [new Date(index * 1000)], Tags: ['all', `tag${index % 2}`] };
    return client.schedule.create({ scheduleId, spec: {}, action, searchAttributes, state: { paused: index === 9 } });
  };
  await Promise.all(ids.map(create));
  await server.client.RegisterNamespace({ namespace: 'other', workflowExecutionRetentionPeriod: { seconds: 86_400 } });
  const other = new Client({ connection, namespace: 'other' }).schedule;
  // Together these are more than a gRPC client accepts in one reply.
  const memo = { text: 'x'.repeat(1_500_000) };
  for (const scheduleId of ids.slice(0, 3)) await other.create({ scheduleId, spec: {}, action, memo });
  expect(await idsOf(other.list())).toEqual(ids.slice(0, 3));

  for (const [query, indexes] of Object.entries({
    '': range(10),
    'Size >= 3 AND Size < 5': [3, 4],
    'Since < "1970-01-01T00:00:02Z"': [0, 1],
    'Tags = "tag1" AND TemporalSchedulePaused = false': [1, 3, 5, 7],
    "ScheduleId = 's''2' OR Team IS NOT NULL": [2],
  })) {
    expect(await idsOf(client.schedule.list({ query, pageSize: 3 })), query).toEqual(indexes.map((at) => ids[at]));
    expect((await server.client.CountSchedules({ namespace, query })).count, query).toBe(indexes.length);
  }

  await operator.DeleteNamespace({ namespace: 'other' });
  await expect.poll(() => queryOnce(server.databaseUrl, 'select 1 from perdure.schedules')).toHaveLength(10);
  expect(await idsOf(client.schedule.list())).toEqual(ids);
});
