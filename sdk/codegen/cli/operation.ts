// One method, or one with-start pair: the flags that it takes, and the call that they make.
import type { Client } from '../../client/index.ts';
import { ValueError } from '../../common/errors.ts';
import { findMethod, type Method, type Service } from '../common/service.ts';
import { blaming, type Given, textOf } from './arguments.ts';
import { builtInFlags, FLAGS, type Flag, handlerFileFlag } from './built-ins.ts';
import { type Callee, makeCall } from './calls.ts';
import { Input } from './input/input.ts';
import { parseBoolean } from './input/scalars.ts';
import type { CommandSpec } from './spec.ts';
import type { Environment } from './types.ts';

const QUEUE_VARIABLES = ['TEMPORAL_TASK_QUEUE_NAME', 'TEMPORAL_TASK_QUEUE', 'TASK_QUEUE_NAME', 'TASK_QUEUE'];

export class Operation {
  readonly kind: Callee['kind'];
  readonly flags: readonly Flag[];
  readonly #method: Callee;
  readonly #handler: Callee | undefined;
  readonly #inputs: Input[] = [];
  readonly #schemasQueue: string | undefined;

  constructor(
    private readonly service: Service,
    spec: CommandSpec,
  ) {
    const workflow = spec.workflow === undefined ? undefined : findMethod(service.workflows, spec.workflow);
    const handler = findHandler(workflow ?? service, spec);
    const method: Callee | undefined = workflow ? { ...workflow, kind: 'workflow' } : handler;
    if (method === undefined) throw new TypeError(`The command ${spec.name} calls nothing. Generate the code again.`);
    this.kind = method.kind;
    this.#method = method;
    this.#handler = workflow && handler;
    this.#schemasQueue = workflow?.spec.options?.taskQueue;

    const addInput = ({ input }: Callee, names: CommandSpec['flags'], file: Flag, category: string): void => {
      if (input.schema === undefined) return;
      this.#inputs.push(new Input(input.schema, service.registry, names, file, category));
    };
    addInput(method, spec.flags, FLAGS.inputFile, 'INPUT');
    if (workflow && handler) addInput(handler, spec.handlerFlags, handlerFileFlag(handler), handler.kind.toUpperCase());

    const builtIns = builtInFlags(method, this.#handler).map((flag) => this.#withDefault(flag));
    this.flags = [...builtIns, ...this.#inputs.flatMap(({ flags }) => flags)];
  }

  /** Reads all of the input, so that a mistake is found before anything connects. The call gives the lines to print. */
  async prepare(given: Given, env: Environment): Promise<(client: Client) => Promise<string[]>> {
    const messages: unknown[] = [];
    for (const input of this.#inputs) messages.push(await input.read(given, env));
    const args =
      this.kind === 'workflow'
        ? [...messages, { taskQueue: this.#taskQueue(given, env) }]
        : [readTarget(given), ...messages];
    const [detach = 'false'] = given.get(FLAGS.detach.name) ?? [];
    const canDetach = this.kind === 'workflow' || this.kind === 'update';
    const isDetached = canDetach && blaming(FLAGS.detach, detach, parseBoolean);
    const call = { service: this.service, method: this.#method, handler: this.#handler, args, isDetached };
    return (client) => makeCall(client, call);
  }

  #taskQueue(given: Given, env: Environment): string {
    const fromVariable = QUEUE_VARIABLES.map((name) => env[name]).find(Boolean);
    const queue = textOf(given, FLAGS.taskQueue) ?? fromVariable ?? this.#schemasQueue;
    if (queue !== undefined) return queue;
    throw new ValueError('--task-queue is missing, and the schema names none. Give it, or set TEMPORAL_TASK_QUEUE.');
  }

  #withDefault(flag: Flag): Flag {
    if (flag !== FLAGS.taskQueue) return flag;
    const variables = QUEUE_VARIABLES.map((name) => `$${name}`).join(', ');
    const last = this.#schemasQueue === undefined ? 'Required without them.' : `Without them: ${this.#schemasQueue}.`;
    return { ...flag, usage: `${flag.usage} Default: the first of ${variables}. ${last}` };
  }
}

function findHandler(
  owner: Readonly<Record<'queries' | 'signals' | 'updates', readonly Method[]>>,
  { query, signal, update }: CommandSpec,
): Callee | undefined {
  if (query !== undefined) return { ...findMethod(owner.queries, query), kind: 'query' };
  if (signal !== undefined) return { ...findMethod(owner.signals, signal), kind: 'signal' };
  return update === undefined ? undefined : { ...findMethod(owner.updates, update), kind: 'update' };
}

function readTarget(given: Given): { workflowId: string; runId: string | undefined } {
  const workflowId = textOf(given, FLAGS.workflowId);
  if (workflowId === undefined) {
    throw new ValueError('--workflow-id is missing. Name the workflow with it, or with -w.');
  }
  return { workflowId, runId: textOf(given, FLAGS.runId) };
}
