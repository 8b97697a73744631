// Turns the commands and messages of a completed workflow task into events.
import {
  WorkflowTaskFailedCause as Cause,
  type Command,
  CommandType,
  type Message,
} from '../../../proto/generated/api.ts';
import { invalidArgument, quote } from '../../common/errors.ts';
import { required } from '../../common/validation.ts';
import { requestActivityCancel, scheduleActivity } from './activity-commands.ts';
import { initiateChild } from './children.ts';
import { cancelRun, completeRun, continueAsNew, failRun } from './close-commands.ts';
import { type CommandContext, CommandError, type Completion, failingTaskWith } from './command-context.ts';
import { initiateCancel, initiateSignal } from './external-requests.ts';
import { applyMemoUpserts, recordMarker, upsertMemo, upsertSearchAttributes } from './properties.ts';
import { cancelTimer, startTimer } from './timers.ts';
import { handleMessage } from './update-messages.ts';

type Handler = (context: CommandContext) => void;
type AttributesField = keyof Command & `${string}Attributes`;

/** `cause` is what the task fails with if the command is bad. */
function handler<Field extends AttributesField>(
  field: Field,
  cause: Cause,
  apply: (context: CommandContext, attributes: NonNullable<Command[Field]>) => void,
): Handler {
  const protoName = field.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  return (context) =>
    failingTaskWith(cause, () => apply(context, required(protoName, context.command[field] ?? undefined)));
}

function refuseNexus(): never {
  throw new CommandError(Cause.FeatureDisabled, 'Perdure does not implement Nexus operations.');
}

const CLOSING_HANDLERS = new Map<CommandType, Handler>([
  [
    CommandType.CompleteWorkflowExecution,
    handler('completeWorkflowExecutionCommandAttributes', Cause.BadCompleteWorkflowExecutionAttributes, completeRun),
  ],
  [
    CommandType.FailWorkflowExecution,
    handler('failWorkflowExecutionCommandAttributes', Cause.BadFailWorkflowExecutionAttributes, failRun),
  ],
  [
    CommandType.CancelWorkflowExecution,
    handler('cancelWorkflowExecutionCommandAttributes', Cause.BadCancelWorkflowExecutionAttributes, cancelRun),
  ],
  [
    CommandType.ContinueAsNewWorkflowExecution,
    handler('continueAsNewWorkflowExecutionCommandAttributes', Cause.BadContinueAsNewAttributes, continueAsNew),
  ],
]);

const HANDLERS = new Map<CommandType, Handler>([
  ...CLOSING_HANDLERS,
  [
    CommandType.ScheduleActivityTask,
    handler('scheduleActivityTaskCommandAttributes', Cause.BadScheduleActivityAttributes, scheduleActivity),
  ],
  [
    CommandType.RequestCancelActivityTask,
    handler(
      'requestCancelActivityTaskCommandAttributes',
      Cause.BadRequestCancelActivityAttributes,
      requestActivityCancel,
    ),
  ],
  [CommandType.StartTimer, handler('startTimerCommandAttributes', Cause.BadStartTimerAttributes, startTimer)],
  [CommandType.CancelTimer, handler('cancelTimerCommandAttributes', Cause.BadCancelTimerAttributes, cancelTimer)],
  [CommandType.RecordMarker, handler('recordMarkerCommandAttributes', Cause.BadRecordMarkerAttributes, recordMarker)],
  [
    CommandType.StartChildWorkflowExecution,
    handler('startChildWorkflowExecutionCommandAttributes', Cause.BadStartChildExecutionAttributes, initiateChild),
  ],
  [
    CommandType.SignalExternalWorkflowExecution,
    handler(
      'signalExternalWorkflowExecutionCommandAttributes',
      Cause.BadSignalWorkflowExecutionAttributes,
      initiateSignal,
    ),
  ],
  [
    CommandType.RequestCancelExternalWorkflowExecution,
    handler(
      'requestCancelExternalWorkflowExecutionCommandAttributes',
      Cause.BadRequestCancelExternalWorkflowExecutionAttributes,
      initiateCancel,
    ),
  ],
  [
    CommandType.UpsertWorkflowSearchAttributes,
    handler('upsertWorkflowSearchAttributesCommandAttributes', Cause.BadSearchAttributes, upsertSearchAttributes),
  ],
  [
    CommandType.ModifyWorkflowProperties,
    handler('modifyWorkflowPropertiesCommandAttributes', Cause.BadModifyWorkflowPropertiesAttributes, upsertMemo),
  ],
  [CommandType.ScheduleNexusOperation, refuseNexus],
  [CommandType.RequestCancelNexusOperation, refuseNexus],
]);

/** These faults refuse the call and leave the task with its worker. */
export function checkCommandSequence(commands: readonly Command[]): void {
  for (const [index, { commandType }] of commands.entries()) {
    if (!HANDLERS.has(commandType) && commandType !== CommandType.ProtocolMessage) {
      throw invalidArgument(`commands[${index}].command_type is ${commandType}, which is not a known command.`);
    }
    if (CLOSING_HANDLERS.has(commandType) && index < commands.length - 1) {
      throw invalidArgument(`commands[${index}] is ${CommandType[commandType]}, which must be the last command.`);
    }
  }
}

export function applyCommands(
  completion: Completion,
  commands: readonly Command[],
  messages: readonly Message[],
): void {
  const { run } = completion;
  const unhandled = [...messages];
  const applyMessage = (take: () => Message): void =>
    failingTaskWith(Cause.BadUpdateWorkflowExecutionMessage, () => handleMessage(run, take()));
  const applyWhatRemains = (): void => {
    for (const message of unhandled.splice(0)) applyMessage(() => message);
    failingTaskWith(Cause.BadModifyWorkflowPropertiesAttributes, () => applyMemoUpserts(completion));
  };

  for (const command of commands) {
    if (command.commandType === CommandType.ProtocolMessage) {
      applyMessage(() => takeMessage(unhandled, command));
      continue;
    }
    if (CLOSING_HANDLERS.has(command.commandType)) {
      checkNothingUnseen(completion);
      // After the closing event there would be no place for messages, and an update's outcome would be lost.
      applyWhatRemains();
    }
    HANDLERS.get(command.commandType)?.({ command, ...completion });
  }
  applyWhatRemains();
}

function takeMessage(unhandled: Message[], command: Command): Message {
  const { messageId } = required('protocol_message_command_attributes', command.protocolMessageCommandAttributes);
  const index = unhandled.findIndex((message) => message.id === messageId);
  const [message] = index === -1 ? [] : unhandled.splice(index, 1);
  if (message === undefined) throw invalidArgument(`message_id ${quote(messageId)} names none of the messages.`);
  return message;
}

/** A run may not close on events, signals above all, that its workflow has not seen. */
function checkNothingUnseen({ run, lastUnseenBufferId }: Completion): void {
  if (run.buffered.all().some(({ id }) => id <= lastUnseenBufferId)) throw new CommandError(Cause.UnhandledCommand, '');
}
