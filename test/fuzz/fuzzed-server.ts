// A server, and the judgement of how it answers senseless calls.
import { inspect } from 'node:util';
import { type ServiceError, status } from '@grpc/grpc-js';
import { onTestFinished } from 'vitest';
import { connectRawClient } from '../../proto/client.ts';
import { OperatorService } from '../../proto/generated/api.ts';
import { startTestServer } from '../support/server.ts';
import { ATTRIBUTES } from './languages.ts';

/** These may rightly wait for a worker, a task or an event. */
const WAITS = /^Poll|^(Query|Update|Follow)Workflow|^ExecuteMultiOperation/;
const WAIT_MS = 100;
const HANG_MS = 30_000;
const FAULTS = [status.INTERNAL, status.UNKNOWN, status.DATA_LOSS, status.UNAVAILABLE];
/** Any other warning is of work that the server took on, and then could not do. */
const FAIR_WARNINGS = /Postgres has|A batch operation failed for a workflow|A schedule could not start/;
const WARNING = 40;

export type FuzzedServer = Awaited<ReturnType<typeof startFuzzedServer>>;

export async function startFuzzedServer() {
  const server = await startTestServer();
  const operator = connectRawClient(OperatorService, server.address);
  onTestFinished(() => operator.close());
  const faults: string[] = [];
  const answers = new Map<string, status[]>();

  return {
    ...server,
    answers,

    async addNamespace(namespace: string): Promise<void> {
      await server.client.RegisterNamespace({ namespace, workflowExecutionRetentionPeriod: { seconds: 86_400 } });
      const searchAttributes = Object.fromEntries(ATTRIBUTES.map((name, index) => [name, index + 1]));
      await operator.AddSearchAttributes({ namespace, searchAttributes } as never);
    },

    /** Makes a call, notes a fault if it ends as none may, and resolves to its status. */
    async judge<Request>(
      method: string,
      call: (request: Request, options: { deadlineMs: number }) => unknown,
      request: Request,
    ): Promise<status> {
      const { wait, waitNewEvent } = request as Record<string, unknown>;
      const mayWait = Boolean(WAITS.test(method) || wait || waitNewEvent);
      let code = status.OK;
      try {
        const reply = await call(request, { deadlineMs: mayWait ? WAIT_MS : HANG_MS });
        if (Symbol.asyncIterator in (reply as object)) for await (const _each of reply as AsyncIterable<unknown>);
      } catch (error) {
        code = (error as ServiceError).code ?? status.UNKNOWN;
        if (FAULTS.includes(code) || (code === status.DEADLINE_EXCEEDED && !mayWait)) {
          const shown = inspect(request, { depth: 12, maxStringLength: 80, breakLength: Infinity, compact: true });
          faults.push(`${method}: ${(error as Error).message} ${shown}`);
        }
      }
      answers.set(method, [...(answers.get(method) ?? []), code]);
      return code;
    },

    faults(): string[] {
      const logged = server.logLines.filter((line) => JSON.parse(line).level >= WARNING && !FAIR_WARNINGS.test(line));
      return [...logged, ...faults];
    },
  };
}
