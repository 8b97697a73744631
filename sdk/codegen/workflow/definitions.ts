// Turns users' classes and functions into what a worker runs.
import type { Message } from '@bufbuild/protobuf';
import {
  type ContinueAsNewOptions,
  makeContinueAsNewFunc,
  type Workflow as UntypedWorkflow,
  workflowInfo,
} from '../../workflow/index.ts';
import { byKey, type Members, memberNames } from '../common/members.ts';
import { findMethod, type Service, type Workflow } from '../common/service.ts';
import { type Code, channelOf, handleQuery, handleUpdate } from './handlers.ts';
import type { WorkflowDispatcher, WorkflowFunction } from './types.ts';

/** Called by generated code, which gives the types. */
export function defineWorkflow<Inline>(service: Service, key: string, code: unknown): WorkflowFunction<Inline> {
  const workflow = findMethod(service.workflows, key);
  if (typeof code !== 'function') {
    throw new TypeError(`The code of ${workflow.name} is ${typeof code}, but must be a class or a function.`);
  }
  const run = async (argument?: unknown): Promise<unknown> =>
    workflow.output.encode(await execute(workflow, code as Code, workflow.input.decode(argument)));
  const inline = async (request?: unknown): Promise<unknown> =>
    workflow.output.create(await execute(workflow, code as Code, workflow.input.create(request)));
  // The SDK's untyped calls take a workflow's type from the name of its function.
  Object.defineProperty(run, 'name', { value: workflow.name });
  return Object.assign(run, { inline: inline as Inline });
}

/** Called by generated code, which gives the types. */
export function defineWorkflows(service: Service, codeByKey: object): WorkflowDispatcher {
  const entries = Object.entries(codeByKey).flatMap(([key, code]) => {
    if (code === undefined) return [];
    const { name, spec } = findMethod(service.workflows, key);
    const run = defineWorkflow(service, key, code);
    return [name, ...(spec.aliases ?? [])].map((type): [string, UntypedWorkflow] => [type, run]);
  });
  return dispatcherOf(entries);
}

/** One default export for the workflows of several services. */
export function mergeWorkflows(...dispatchers: WorkflowDispatcher[]): WorkflowDispatcher {
  return dispatcherOf(dispatchers.flatMap(({ byType }) => [...byType]));
}

function dispatcherOf(entries: readonly [string, UntypedWorkflow][]): WorkflowDispatcher {
  const byType = new Map<string, UntypedWorkflow>();
  for (const [type, run] of entries) {
    if (byType.has(type)) throw new TypeError(`Two workflows have the type "${type}". Rename one in its schema.`);
    byType.set(type, run);
  }
  const dispatch = async (argument?: unknown): Promise<unknown> => {
    const { workflowType } = workflowInfo();
    const run = byType.get(workflowType);
    if (run !== undefined) return run(argument);
    throw new TypeError(
      `This worker has no workflow "${workflowType}". It has: ${[...byType.keys()].join(', ') || 'none'}. ` +
        'Add it to the default export, or start the workflow on the queue of a worker that has it.',
    );
  };
  return Object.assign(dispatch, { byType });
}

async function execute(workflow: Workflow, code: Code, request: Message | undefined): Promise<unknown> {
  const input = inputOf(workflow, request);
  const made: unknown = isClass(code) ? Reflect.construct(code, [input]) : code(input);
  if (made instanceof Promise) return resultOfFunction(workflow, await made);

  const method = (name: string): Code => {
    const found: unknown = (made as Members | undefined)?.[name];
    if (typeof found === 'function') return found.bind(made);
    throw new TypeError(`The code of ${workflow.name} has no method ${name}. Add it, as the generated interface says.`);
  };
  const main = method('execute');
  if ((made as Members).initialize !== undefined) await method('initialize')(undefined);
  for (const query of workflow.queries) handleQuery(query, method(query.key));
  for (const update of workflow.updates) {
    const validate = update.reference.validate ? method(memberNames.validate(update.key)) : undefined;
    handleUpdate(update, method(update.key), validate);
  }
  return main(undefined);
}

function inputOf(workflow: Workflow, request: Message | undefined): Members {
  const continueAsNew = (...args: unknown[]): Promise<never> => {
    const [next, options] = workflow.input.take(workflow.input.schema ? [args[0] ?? request, args[1]] : args);
    // By its primary name, even if this run came by an alias.
    const proceed = makeContinueAsNewFunc({ workflowType: workflow.name, ...(options as ContinueAsNewOptions) });
    return proceed(...workflow.input.toArguments(next));
  };
  return { req: request, continueAsNew, ...byKey(workflow.signals, channelOf) };
}

/** Taking the product of an async factory for a result would complete the workflow without running it. */
function resultOfFunction(workflow: Workflow, result: unknown): unknown {
  if (typeof (result as Members | undefined)?.execute !== 'function') return result;
  throw new TypeError(`The function that makes ${workflow.name} is async. Make it plain, and wait in initialize().`);
}

function isClass(code: Code): boolean {
  return typeof code.prototype?.execute === 'function' || /^class\b/.test(Function.prototype.toString.call(code));
}
