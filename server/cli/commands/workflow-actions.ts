// The `workflow` commands that start a workflow, send it something or stop it.
import { Option } from 'commander';
import type { Init } from '../../../proto/codec.ts';
import type { ResetPoint } from '../../../proto/generated/admin.ts';
import type { Duration } from '../../../proto/generated/api.ts';
import type { ClientCommand, Session } from '../client/client-command.ts';
import { durationOption, notEmpty, REQUEST_ID, RESET_POINT, RUN_ID } from '../client/options.ts';
import { awaitOutcome, followEvents, printOutcome, remarkIfUnserved } from '../client/outcomes.ts';
import {
  INPUT_OPTIONS,
  type InputFlags,
  readArguments,
  readWorkflow,
  type WorkflowFlags,
  workflowOptions,
} from '../client/workflow-input.ts';

interface StartFlags extends WorkflowFlags {
  readonly taskQueue: string;
  readonly startDelay?: Duration;
  readonly idConflictPolicy?: string;
  readonly idReusePolicy?: string;
  readonly completionHook?: string;
  readonly requestId?: string;
  readonly wait?: true;
  readonly follow?: true;
}

interface MessageFlags extends InputFlags {
  readonly runId?: string;
  readonly requestId?: string;
}

interface StopFlags {
  readonly runId?: string;
  readonly reason?: string;
}

interface ResetFlags extends StopFlags {
  readonly to: Init<ResetPoint>;
  readonly requestId?: string;
}

const REASON = new Option('--reason <text>', 'recorded in the history');

export const start: ClientCommand<StartFlags> = {
  usage: 'start',
  description: 'start a workflow',
  options: [
    ...workflowOptions({ isNew: true }),
    durationOption('--start-delay <duration>', 'wait this long before the first workflow task'),
    new Option('--id-conflict-policy <policy>', 'if the id is running: Fail, UseExisting or TerminateExisting'),
    new Option('--id-reuse-policy <policy>', 'if it ran: AllowDuplicate, AllowDuplicateFailedOnly or RejectDuplicate'),
    new Option('--completion-hook <url>', 'call this URL when the workflow finally closes').argParser(notEmpty),
    REQUEST_ID,
    new Option('--wait', 'wait until it closes, and print its result').conflicts('follow'),
    new Option('--follow', 'print its events until it closes'),
  ],
  async run(session, flags) {
    const { server, output, stdin } = session;
    const { startDelay, idConflictPolicy, idReusePolicy, requestId } = flags;
    const workflow = await readWorkflow(flags, stdin);
    // Not the API's own `wait`: the id must be known at once, in case the wait is cut short.
    const run = await server.call('StartWorkflow', {
      ...workflow,
      startDelay,
      idConflictPolicy,
      idReusePolicy,
      requestId,
      completionHook: flags.completionHook,
    });
    const news = `${run.started ? 'Started' : 'Found the open'} workflow ${run.workflowId}, run ${run.runId}.`;
    if (!flags.wait && !flags.follow) return output.reply(run, news);
    output.remark(news);
    await remarkIfUnserved(session, flags.taskQueue);
    if (flags.follow) return followEvents(session, run);
    const outcome = await awaitOutcome(session, run);
    return printOutcome(session, `Workflow ${run.workflowId}`, outcome, Object.assign(run, { outcome }));
  },
};

export const signal: ClientCommand<MessageFlags> = {
  usage: 'signal <workflow-id> <name>',
  description: 'send a signal',
  options: [...INPUT_OPTIONS, RUN_ID, REQUEST_ID],
  async run({ server, output, stdin }, flags, workflowId, name) {
    const { runId, requestId } = flags;
    const argsJson = await readArguments(flags, stdin);
    const reply = await server.call('SignalWorkflow', { workflowId, runId, name, argsJson, requestId });
    await output.reply(reply, `Sent signal ${name} to workflow ${workflowId}.`);
  },
};

export const query: ClientCommand<MessageFlags> = {
  usage: 'query <workflow-id> <name>',
  description: 'ask a workflow a question, and print the answer',
  options: [...INPUT_OPTIONS, RUN_ID],
  async run(session, flags, workflowId, name) {
    const argsJson = await readArguments(flags, session.stdin);
    await checkForWorker(session, workflowId, flags.runId);
    session.output.progress.update(`Waiting for a worker to answer query ${name}`);
    const outcome = await session.server.call('QueryWorkflow', { workflowId, runId: flags.runId, name, argsJson });
    await printOutcome(session, `Query ${name}`, outcome);
  },
};

export const update: ClientCommand<MessageFlags> = {
  usage: 'update <workflow-id> <name>',
  description: 'send an update, wait for it, and print its result',
  options: [...INPUT_OPTIONS, RUN_ID, REQUEST_ID],
  async run(session, flags, workflowId, name) {
    const { runId, requestId } = flags;
    const request = { workflowId, runId, name, argsJson: await readArguments(flags, session.stdin), requestId };
    await checkForWorker(session, workflowId, runId);
    session.output.progress.update(`Waiting for a worker to complete update ${name}`);
    const outcome = await session.server.call('UpdateWorkflow', request, { waits: true });
    await printOutcome(session, `Update ${name}`, outcome);
  },
};

export const cancel: ClientCommand<StopFlags> = {
  usage: 'cancel <workflow-id>',
  description: 'ask a workflow to stop; its code may clean up first',
  options: [RUN_ID, REASON],
  async run({ server, output }, { runId, reason }, workflowId) {
    const reply = await server.call('CancelWorkflow', { workflowId, runId, reason });
    await output.reply(reply, `Asked workflow ${workflowId} to cancel.`);
  },
};

export const terminate: ClientCommand<StopFlags> = {
  usage: 'terminate <workflow-id>',
  description: 'end a workflow at once',
  options: [RUN_ID, REASON],
  async run({ server, output }, { runId, reason }, workflowId) {
    const reply = await server.call('TerminateWorkflow', { workflowId, runId, reason });
    await output.reply(reply, `Terminated workflow ${workflowId}.`);
  },
};

export const reset: ClientCommand<ResetFlags> = {
  usage: 'reset <workflow-id>',
  description: 'start a new run from an earlier point of the history',
  options: [RESET_POINT, RUN_ID, REASON, REQUEST_ID],
  async run({ server, output }, { to, runId, reason, requestId }, workflowId) {
    const run = await server.call('ResetWorkflow', { workflowId, runId, to, reason, requestId });
    await output.reply(run, `Reset workflow ${workflowId}; the new run is ${run.runId}.`);
  },
};

export const remove: ClientCommand<StopFlags> = {
  usage: 'delete <workflow-id>',
  description: 'remove a run and its history, ending it if it is open',
  options: [RUN_ID],
  async run({ server, output }, { runId }, workflowId) {
    const reply = await server.call('DeleteWorkflow', { workflowId, runId });
    await output.reply(reply, `Deleted ${runId ? `run ${runId}` : 'the latest run'} of workflow ${workflowId}.`);
  },
};

async function checkForWorker(session: Session, workflowId: string, runId: string | undefined): Promise<void> {
  const { run } = await session.server.call('DescribeWorkflow', { workflowId, runId });
  if (run !== undefined) await remarkIfUnserved(session, run.taskQueue);
}
