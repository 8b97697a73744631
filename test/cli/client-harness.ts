// Runs `perdure` in the test's own process, against a test server with a small worker.
import { PassThrough, Readable } from 'node:stream';
import { onTestFinished, vi } from 'vitest';
import {
  Acceptance,
  CommandType,
  type HistoryEvent,
  type PollWorkflowTaskQueueResponse,
  QueryResultType,
  UpdateRequest,
  UpdateResponse,
  type WorkflowQuery,
} from '../../proto/generated/api.ts';
import { runPerdure } from '../../server/cli/program.ts';
import { pack } from '../../server/common/errors.ts';
import { activity, namespace, startTestServer, type TestServer } from '../support/server.ts';

/** Splits as a shell does, for words that are bare or wholly in quotes. */
export function words(commandLine: string): string[] {
  return [...commandLine.matchAll(/'([^']*)'|"([^"]*)"|(\S+)/g)].map((match) => match[1] ?? match[2] ?? match[0]);
}

export function begin(command: string | string[], { stdin = Buffer.alloc(0), isTTY = false } = {}) {
  const printed = { stdout: '', stderr: '' };
  const capture = (name: keyof typeof printed) =>
    new PassThrough({ encoding: 'utf8' }).on('data', (text) => {
      printed[name] += text;
    });
  const terminal = {
    stdin: Readable.from([stdin]),
    stdout: capture('stdout'),
    stderr: Object.assign(capture('stderr'), { isTTY }),
  };
  const exited = runPerdure(typeof command === 'string' ? words(command) : command, terminal).then(async (code) => {
    await new Promise(setImmediate);
    return { code, ...printed };
  });
  return { printed, exited };
}

export function perdure(...args: Parameters<typeof begin>) {
  return begin(...args).exited;
}

export async function perdureJson(command: string) {
  const { code, stdout, stderr } = await perdure(`${command} --json`);
  if (code !== 0) throw new Error(`"perdure ${command}" exited with ${code}: ${stderr}`);
  return stdout.split('\n').flatMap((line) => (line === '' ? [] : [JSON.parse(line)]));
}

/** Every command of the test goes to this address. */
export function useAddress(address: string): void {
  vi.stubEnv('PERDURE_ADDRESS', address);
  vi.stubEnv('PERDURE_NAMESPACE', undefined);
  vi.stubEnv('PERDURE_TIMEOUT', undefined);
  onTestFinished(() => void vi.unstubAllEnvs());
}

/**
 * On the queue "orders", `echo` returns its argument, `broken` fails, and `order` returns what the signal "approve"
 * carries. `payment` schedules the activity "charge", which nobody takes.
 * Updates return their arguments, and so do all queries but "unknown".
 */
export async function startServerWithWorker(): Promise<TestServer> {
  const server = await startTestServer();
  useAddress(server.address);
  const work = async () => {
    while (true) {
      const task = await server.pollWorkflowTask();
      // The test may have ended the run meanwhile.
      if (task.taskToken.length > 0) await answer(server, task).catch(() => {});
    }
  };
  // It ends when the server stops.
  work().catch(() => {});
  return server;
}

function answer({ client }: TestServer, task: PollWorkflowTaskQueueResponse): Promise<unknown> {
  const { taskToken, query } = task;
  if (query !== undefined) {
    const { resultType: completedType, answer: queryResult, errorMessage } = answerQuery(query);
    return client.RespondQueryTaskCompleted({ namespace, taskToken, completedType, queryResult, errorMessage });
  }
  const queries = Object.entries(task.queries).map(([id, each]) => [id, answerQuery(each)]);
  return client.RespondWorkflowTaskCompleted({
    namespace,
    taskToken,
    commands: decide(task.workflowType?.name, task.history?.events ?? []),
    messages: task.messages.flatMap(completeUpdate),
    queryResults: Object.fromEntries(queries),
  });
}

function answerQuery({ queryType, queryArgs }: WorkflowQuery) {
  if (queryType === 'unknown') return { resultType: QueryResultType.Failed, errorMessage: 'no such query' };
  return { resultType: QueryResultType.Answered, answer: queryArgs };
}

function decide(type: string | undefined, events: readonly HistoryEvent[]) {
  if (type === 'broken') {
    const failure = { message: 'out of stock', applicationFailureInfo: { type: 'Stock' } };
    return [{ commandType: CommandType.FailWorkflowExecution, failWorkflowExecutionCommandAttributes: { failure } }];
  }
  if (type === 'payment' && !events.some((event) => event.activityTaskScheduledEventAttributes)) {
    return [activity('charge', { taskQueue: { name: 'payments' } })];
  }
  const signals = events.map((event) => event.workflowExecutionSignaledEventAttributes);
  const approval = signals.find((signal) => signal?.signalName === 'approve');
  const cause = type === 'echo' ? events[0]?.workflowExecutionStartedEventAttributes : approval;
  if (cause === undefined) return [];
  const completeWorkflowExecutionCommandAttributes = { result: cause.input };
  return [{ commandType: CommandType.CompleteWorkflowExecution, completeWorkflowExecutionCommandAttributes }];
}

function completeUpdate({ id, protocolInstanceId, eventId, body }: PollWorkflowTaskQueueResponse['messages'][number]) {
  const request = UpdateRequest.decode(body?.value ?? Buffer.alloc(0));
  const accepted = {
    acceptedRequestMessageId: id,
    acceptedRequestSequencingEventId: eventId,
    acceptedRequest: request,
  };
  const response = { meta: request.meta, outcome: { success: request.input?.args ?? {} } };
  return [
    { id: `${id}/accept`, protocolInstanceId, body: pack(Acceptance, accepted) },
    { id: `${id}/complete`, protocolInstanceId, body: pack(UpdateResponse, response) },
  ];
}
