import { QueryRejectCondition, QueryResultType } from '../../../proto/generated/api.ts';
import { completeWorkflow, failure, failWorkflow, fields, hours, payloads, scenario } from '../dsl/index.ts';

const answered = (value: unknown) => ({ resultType: QueryResultType.Answered, answer: payloads(value) });

export const queries = [
  scenario('a query on an idle run is a task of its own, and leaves no event', async (s) => {
    const wf = await s.startIdle();
    const query = wf.query('state', {
      query: { queryType: 'state', queryArgs: payloads('all'), header: fields({ trace: 'abc' }) },
    });
    const task = await wf.poll();
    await task.answerQuery('idle');
    await query.finish();
    await task.answerQuery('again');
  }),

  scenario('a worker can fail a query', async (s) => {
    const wf = await s.startIdle();
    const query = wf.query('unknown');
    const refusal = { completedType: QueryResultType.Failed, errorMessage: 'no', failure: failure('no such query') };
    await (await wf.poll()).answerQuery(null, { ...refusal, queryResult: undefined });
    await query.finish();
  }),

  scenario('a query rides in a scheduled task, and so sees the signal before it', async (s) => {
    const wf = await s.startIdle();
    await wf.signal('ping');
    const query = wf.query('state');
    await s.settle();
    const task = await wf.poll();
    await task.complete([], task.queryResults(answered('pinged')));
    await query.finish();
  }),

  scenario('a query rides in the first task', async (s) => {
    const wf = await s.start();
    const query = wf.query('state');
    await s.settle();
    const task = await wf.poll();
    await task.complete([completeWorkflow()], task.queryResults(answered('new')));
    await query.finish();
  }),

  scenario('a riding query can be failed', async (s) => {
    const wf = await s.start();
    const query = wf.query('state');
    await s.settle();
    const task = await wf.poll();
    const refusal = { resultType: QueryResultType.Failed, errorMessage: 'no', failure: failure('no such query') };
    await task.complete([], task.queryResults(refusal));
    await query.finish();
  }),

  scenario('a riding query that is not answered gets a task of its own', async (s) => {
    const wf = await s.start();
    const query = wf.query('state');
    await s.settle();
    await wf.step();
    await (await wf.poll()).answerQuery('idle');
    await query.finish();
  }),

  scenario('a riding query outlives a failed task', async (s) => {
    const wf = await s.start();
    const query = wf.query('state');
    await s.settle();
    await (await wf.poll()).fail();
    const retry = await wf.poll();
    await retry.complete([], retry.queryResults(answered('second try')));
    await query.finish();
  }),

  scenario('a query waits for a held task to end', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    const query = wf.query('state');
    await s.settle();
    await task.complete();
    await (await wf.poll()).answerQuery('after');
    await query.finish();
  }),

  scenario('a query behind a buffered signal rides in the task that delivers the signal', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    await wf.signal('ping');
    const query = wf.query('state');
    await s.settle();
    await task.complete();
    const next = await wf.poll();
    await next.complete([], next.queryResults(answered('pinged')));
    await query.finish();
  }),

  scenario('a closed run answers queries, unless a reject condition says otherwise', async (s) => {
    const wf = await s.start();
    await wf.step(completeWorkflow());
    await wf.query('state', { queryRejectCondition: QueryRejectCondition.NotOpen }).finish();
    const query = wf.query('state', { queryRejectCondition: QueryRejectCondition.NotCompletedCleanly });
    await (await wf.poll()).answerQuery('done');
    await query.finish();
  }),

  scenario('a failed run did not complete cleanly', async (s) => {
    const wf = await s.start();
    await wf.step(failWorkflow());
    await wf.query('state', { queryRejectCondition: QueryRejectCondition.NotCompletedCleanly }).finish();
  }),

  scenario('an earlier run can be queried by its id', async (s) => {
    const wf = await s.start();
    await wf.step(completeWorkflow());
    await wf.start({ taskQueue: s.workflow('elsewhere').queue });
    const query = wf.run(1).query('state');
    await (await wf.poll()).answerQuery('old');
    await query.finish();
  }),

  scenario('a run that has had no task, and has none coming soon, cannot be queried', async (s) => {
    const wf = await s.start();
    await wf.terminate();
    await wf.query('state').finish();
    const delayed = await s.start({ workflowStartDelay: hours(1) }, 'delayed');
    await delayed.query('state').finish();
    await s.workflow('nobody').query('state').finish();
  }),

  scenario('a run whose task keeps failing cannot be queried', async (s) => {
    const wf = await s.start();
    await (await wf.poll()).fail();
    await (await wf.poll()).fail();
    await wf.query('state').finish();
  }),
];
