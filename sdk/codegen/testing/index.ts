// `perdure/codegen/testing`: what generated test clients are made of.
import { randomUUID } from 'node:crypto';
import { packagePath } from '../../../proto/package-files.ts';
import type { TestWorkflowEnvironment } from '../../testing/index.ts';
import { Worker, type WorkerOptions } from '../../worker/index.ts';
import { clientClass, type ServiceClient } from '../client/index.ts';
import { implementActivities } from '../common/activities.ts';
import type { Service } from '../common/service.ts';

export interface TestClientOptions<Activities> {
  /** The module with the workflows under test. */
  readonly workflowsPath: string;
  /** The service's activities, real or fake. */
  readonly activities?: Partial<Activities>;
  /** Anything else for the worker, such as the activities of other services. */
  readonly worker?: Omit<WorkerOptions, 'taskQueue' | 'connection' | 'namespace' | 'workflowsPath' | 'workflowBundle'>;
}

export interface TestWorker {
  /** The one queue of the test's workflows, children and activities, whatever their schemas say. */
  readonly taskQueue: string;
  /** Stops the worker. Do it before tearing the environment down, or declare the client with `await using`. */
  close(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}

/** The real client, and a worker for it. Called by generated code, which gives the types. */
export async function createTestClient<Typed extends ServiceClient>(
  service: Service,
  environment: TestWorkflowEnvironment,
  { workflowsPath, activities = {}, worker: others = {} }: TestClientOptions<object>,
): Promise<Typed & TestWorker> {
  const taskQueue = `test-${randomUUID()}`;
  const ownModules = others.interceptors?.workflowModules ?? [];
  const workflowModules = [...ownModules, packagePath('dist/sdk/codegen/testing/one-queue.js')];
  const worker = await Worker.create({
    ...others,
    connection: environment.nativeConnection,
    namespace: environment.namespace,
    taskQueue,
    workflowsPath,
    activities: [implementActivities(service, activities), others.activities ?? []].flat(),
    interceptors: { ...others.interceptors, workflowModules },
  });
  const running = worker.run();
  // `close` reports it.
  running.catch(() => {});
  const close = async (): Promise<void> => {
    if (worker.getState() === 'RUNNING') worker.shutdown();
    await running;
  };
  const client = new (clientClass<Typed>(service))(environment.client, { taskQueue });
  return Object.assign(client, { taskQueue, close, [Symbol.asyncDispose]: close });
}
