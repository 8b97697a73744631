import {
  type Answer,
  acceptUpdate,
  Conflict,
  completeUpdate,
  completeWorkflow,
  differs,
  hours,
  type RequestOf,
  Reuse,
  rejectUpdate,
  scenario,
  UNKNOWN_RUN_ID,
  type Workflow,
} from '../dsl/index.ts';

function updateWithStart(wf: Workflow, updateId: string, start: RequestOf<'StartWorkflowExecution'> = {}) {
  const operations = [{ startWorkflow: wf.startRequest(start) }, { updateWorkflow: wf.updateRequest(updateId) }];
  return wf.script.begin(`${wf.name}: update-with-start ${updateId}`, 'ExecuteMultiOperation', { operations });
}

async function applyUpdate(wf: Workflow, updateId: string, ...more: Answer[]): Promise<void> {
  await wf.untilUpdateIsKnown(updateId);
  await wf.step(acceptUpdate(updateId), completeUpdate(updateId), ...more);
}

const RUN_LINK = 'link={workflowEvent={namespace=default workflowId=wf runId=#1';
const START_LINK = `${RUN_LINK} eventRef={eventId=1 eventType=WORKFLOW_EXECUTION_STARTED}}}`;
const UPDATE_LINK = `${RUN_LINK} requestIdRef={eventType=WORKFLOW_EXECUTION_UPDATE_ACCEPTED}}}`;
const USE_EXISTING = { workflowIdConflictPolicy: Conflict.UseExisting };

export const updateWithStartScenarios = [
  scenario('the update rides in the first task of a new run', async (s) => {
    const wf = s.workflow();
    const call = updateWithStart(wf, 'u1');
    await applyUpdate(wf, 'u1');
    await call.finish();
  }),

  scenario('the run stays when its update is rejected', async (s) => {
    const wf = s.workflow();
    const call = updateWithStart(wf, 'u1');
    await wf.step(rejectUpdate('u1'));
    await call.finish();
  }),

  scenario(
    'UseExisting updates the running run',
    async (s) => {
      const wf = await s.startIdle();
      const call = updateWithStart(wf, 'u1', USE_EXISTING);
      await applyUpdate(wf, 'u1');
      await call.finish();
    },
    differs('sameStartReply', ['runId=#1 status', 'runId=#1 firstExecutionRunId=#1 status']),
  ),

  scenario('a start that is refused aborts the update', async (s) => {
    const wf = await s.startIdle();
    await updateWithStart(wf, 'u1').finish();
    await wf.terminate();
    await updateWithStart(wf, 'u2', { workflowIdReusePolicy: Reuse.RejectDuplicate }).finish();
  }),

  scenario('TerminateExisting updates a new run', async (s) => {
    const wf = await s.startIdle();
    const call = updateWithStart(wf, 'u1', { workflowIdConflictPolicy: Conflict.TerminateExisting });
    await applyUpdate(wf, 'u1');
    await call.finish();
  }),

  scenario(
    'sent again, it returns the stored outcome, even from a closed run',
    async (s) => {
      const wf = s.workflow();
      const once = { requestId: s.unique('once') };
      const call = updateWithStart(wf, 'u1', once);
      await applyUpdate(wf, 'u1');
      await call.finish();
      await updateWithStart(wf, 'u1', once).finish();
      await wf.terminate();
      await updateWithStart(wf, 'u1', once).finish();
      await updateWithStart(wf, 'u1', USE_EXISTING).finish();
    },
    differs(
      'resentOnce',
      [/runId=#1 (status=RUNNING)\}/, `runId=#1 firstExecutionRunId=#1 started=true $1 ${START_LINK}}`],
      [/runId=#1 (status=TERMINATED)\}/, `runId=#1 firstExecutionRunId=#1 started=true $1 ${START_LINK}}`],
      [/stage=COMPLETED\}/g, `stage=COMPLETED ${UPDATE_LINK}}`],
    ),
    differs('sameStartReply', [/runId=#1 (status=TERMINATED)\}/, `runId=#1 firstExecutionRunId=#1 $1 ${START_LINK}}`]),
  ),

  scenario('a closed id gets a new run for a new update', async (s) => {
    const wf = await s.start();
    await wf.step(completeWorkflow());
    const call = updateWithStart(wf, 'u1', USE_EXISTING);
    await applyUpdate(wf, 'u1', completeWorkflow());
    await call.finish();
  }),

  scenario('anything but a plain start and an update of the same workflow is refused', async (s) => {
    const wf = s.workflow();
    const start = { startWorkflow: wf.startRequest() };
    const update = { updateWorkflow: wf.updateRequest('u1') };
    const invalid = {
      'no operations': [],
      'only a start': [start],
      'the wrong order': [update, start],
      'another workflow': [start, { updateWorkflow: s.workflow('other').updateRequest('u1') }],
      'a run id': [start, { updateWorkflow: wf.run(UNKNOWN_RUN_ID).updateRequest('u1') }],
      'no update name': [start, { updateWorkflow: { ...update.updateWorkflow, request: { meta: {}, input: {} } } }],
      'no workflow type': [{ startWorkflow: wf.startRequest({ workflowType: undefined }) }, update],
      'a long id': [
        { startWorkflow: wf.startRequest({ workflowId: 'x'.repeat(1001) }) },
        { updateWorkflow: { ...update.updateWorkflow, workflowExecution: { workflowId: 'x'.repeat(1001) } } },
      ],
      'a cron schedule': [{ startWorkflow: wf.startRequest({ cronSchedule: '@hourly' }) }, update],
      'an eager start': [{ startWorkflow: wf.startRequest({ requestEagerExecution: true }) }, update],
      'a start delay': [{ startWorkflow: wf.startRequest({ workflowStartDelay: hours(1) }) }, update],
    };
    for (const [fault, operations] of Object.entries(invalid)) {
      await s.call(fault, 'ExecuteMultiOperation', { operations });
    }
  }),
];
