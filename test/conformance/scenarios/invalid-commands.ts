import { CommandType } from '../../../proto/generated/api.ts';
import {
  Cause,
  type Command,
  cancelActivity,
  cancelExternal,
  cancelTimer,
  completeWorkflow,
  continueAsNew,
  differs,
  EventType,
  failWorkflow,
  hours,
  millis,
  modifyProperties,
  protocolMessage,
  recordMarker,
  type Script,
  scenario,
  scheduleActivity,
  seconds,
  signalExternal,
  startChild,
  startTimer,
  upsertMemo,
  Workflow,
} from '../dsl/index.ts';

const TOO_LONG = 'x'.repeat(1001);
const NEGATIVE = { seconds: -1, nanos: 0 };

/** Sends each list of commands in a run of its own, and notes how that run's task failed. */
async function tryEach(s: Script, faults: Record<string, Command | Command[]>): Promise<void> {
  for (const [fault, commands] of Object.entries(faults)) {
    // Not one of the script's workflows: a line says all that its history would.
    const wf = new Workflow(s, fault.replaceAll(' ', '-'));
    const start = wf.startRequest({ requestEagerExecution: true });
    const { eagerWorkflowTask } = await s.unrecorded('StartWorkflowExecution', start);
    await wf.taskFrom(eagerWorkflowTask).complete([commands].flat());
    const outcome = (await wf.events()).slice(3).map(({ eventType, workflowTaskFailedEventAttributes: failed }) => {
      return failed ? `WorkflowTaskFailed(${Cause[failed.cause]})` : EventType[eventType];
    });
    s.note(`then: ${outcome.join(' ') || 'nothing'}`);
  }
}

export const invalidCommands = [
  scenario('an invalid command fails the whole task, and a fixed worker goes on', async (s) => {
    const wf = await s.start();
    await wf.step(scheduleActivity('lost'), cancelTimer('unknown'), startTimer('lost', millis(1)));
    await wf.describe();
    await wf.step(completeWorkflow());
  }),

  scenario('an invalid command in a transient task leaves no event', async (s) => {
    const wf = await s.start({ workflowTaskTimeout: seconds(4) });
    await wf.step(cancelTimer('unknown'));
    await wf.step(cancelTimer('unknown'));
    await wf.step(completeWorkflow());
  }),

  scenario('an invalid command keeps what was buffered', async (s) => {
    const wf = await s.start();
    const task = await wf.poll();
    await wf.signal('ping');
    await task.complete([cancelTimer('unknown')], { returnNewWorkflowTask: true });
  }),

  scenario('invalid activity commands', (s) =>
    tryEach(s, {
      'no id': scheduleActivity(''),
      'a long id': scheduleActivity(TOO_LONG),
      'no type': scheduleActivity('a', { activityType: undefined }),
      'a long type': scheduleActivity('a', { activityType: { name: TOO_LONG } }),
      'no queue': scheduleActivity('a', { taskQueue: undefined }),
      'a reserved queue': scheduleActivity('a', { taskQueue: { name: '/_sys/queue' } }),
      'no timeout': scheduleActivity('a', { startToCloseTimeout: undefined }),
      'a negative timeout': scheduleActivity('a', { heartbeatTimeout: NEGATIVE }),
      'a bad retry policy': scheduleActivity('a', { retryPolicy: { backoffCoefficient: 0.5 } }),
      'a bad priority': scheduleActivity('a', { priority: { priorityKey: -1 } }),
      'an id in use': [scheduleActivity('a'), scheduleActivity('a')],
      'cancel no event': cancelActivity(0),
      'cancel another event': cancelActivity(2),
    }),
  ),

  scenario('invalid timer, marker and memo commands', (s) =>
    tryEach(s, {
      'no timer id': startTimer('', hours(1)),
      'a long timer id': startTimer(TOO_LONG, hours(1)),
      'no duration': [startTimer('t', undefined), cancelTimer('t')],
      'a negative duration': startTimer('t', NEGATIVE),
      'a timer id in use': [startTimer('t', hours(1)), startTimer('t', hours(1))],
      'cancel no timer': cancelTimer(''),
      'cancel twice': [startTimer('t', hours(1)), cancelTimer('t'), cancelTimer('t')],
      'no marker name': recordMarker(''),
      'a long marker name': recordMarker(TOO_LONG),
      'no memo': modifyProperties({}),
      'an empty memo': upsertMemo({}),
    }),
  ),

  scenario('invalid commands about other workflows', (s) => {
    const other = s.workflow('other');
    return tryEach(s, {
      'no child id': startChild(other, { workflowId: '' }),
      'a long child id': startChild(other, { workflowId: TOO_LONG }),
      'no child type': startChild(other, { workflowType: undefined }),
      'a negative child timeout': startChild(other, { workflowRunTimeout: NEGATIVE }),
      'a bad child retry policy': startChild(other, { retryPolicy: { maximumAttempts: -1 } }),
      'a bad child schedule': startChild(other, { cronSchedule: '0 0 31 2 *' }),
      'signal nobody': signalExternal(other, { execution: undefined }),
      'signal no name': signalExternal(other, { signalName: '' }),
      'signal a bad run id': signalExternal(other.run('bad')),
      'cancel nobody': cancelExternal(other, { workflowId: '' }),
      'cancel a bad run id': cancelExternal(other.run('bad')),
    });
  }),

  scenario('invalid closing commands', (s) =>
    tryEach(s, {
      'no failure': { commandType: CommandType.FailWorkflowExecution, failWorkflowExecutionCommandAttributes: {} },
      'a long next type': continueAsNew({ workflowType: { name: TOO_LONG } }),
      'a negative next timeout': continueAsNew({ workflowRunTimeout: NEGATIVE }),
      'a negative backoff': continueAsNew({ backoffStartInterval: NEGATIVE }),
      'a command after the close': [completeWorkflow(), recordMarker('late')],
      'two closes': [completeWorkflow(), failWorkflow()],
    }),
  ),

  scenario(
    'commands of an unknown type, or without their attributes',
    (s) =>
      tryEach(s, {
        'no type': {},
        'an unknown type': { commandType: 99 as CommandType },
        'a bare activity': { commandType: CommandType.ScheduleActivityTask },
        'a bare timer': { commandType: CommandType.StartTimer },
        'a bare marker': { commandType: CommandType.RecordMarker },
        'a bare completion': { commandType: CommandType.CompleteWorkflowExecution },
        'a bare cancellation': { commandType: CommandType.CancelWorkflowExecution },
        'a bare next run': { commandType: CommandType.ContinueAsNewWorkflowExecution },
        'a bare child': { commandType: CommandType.StartChildWorkflowExecution },
        'an absent message': protocolMessage('absent'),
      }),
    differs('badInputIsNotInternal', [
      'INTERNAL\n# then: nothing',
      'INVALID_ARGUMENT\n# then: WorkflowTaskFailed(BadStartChildExecutionAttributes) WorkflowTaskScheduled',
    ]),
  ),
];
