import { AsyncCompletionClient } from './async-completion-client.ts';
import { BaseClient, type BaseClientOptions, type LoadedBaseClientOptions, withClientDefaults } from './base-client.ts';
import type { ClientInterceptors } from './interceptors.ts';
import { ScheduleClient } from './schedules/schedule-client.ts';
import type { QueryRejectCondition } from './workflows/options.ts';
import { WorkflowClient } from './workflows/workflow-client.ts';

export interface ClientOptions extends BaseClientOptions {
  interceptors?: ClientInterceptors;
  workflow?: {
    /** Refuses queries of workflows in certain states. Default: `NONE`. */
    queryRejectCondition?: QueryRejectCondition;
  };
  /** Each may change these options. Those of the connection come after them. */
  plugins?: ClientPlugin[];
}

export interface ClientPlugin {
  readonly name: string;
  configureClient?(options: Omit<ClientOptions, 'plugins'>): Omit<ClientOptions, 'plugins'>;
}

export type LoadedClientOptions = Required<ClientOptions> & LoadedBaseClientOptions;

/** Workflows, schedules and activities of one namespace. It is cheap: the connection is what to share. */
export class Client extends BaseClient<LoadedClientOptions> {
  readonly workflow: WorkflowClient;
  readonly activity: AsyncCompletionClient;
  readonly schedule: ScheduleClient;

  constructor(options: ClientOptions = {}) {
    super(withDefaults(options));
    const { connection, namespace, identity, dataConverter, interceptors, workflow } = this.options;
    const shared = { connection, namespace, identity, dataConverter };
    this.workflow = new WorkflowClient({ ...shared, ...workflow, interceptors: interceptors.workflow });
    this.activity = new AsyncCompletionClient(shared);
    this.schedule = new ScheduleClient({ ...shared, interceptors: interceptors.schedule });
  }
}

function withDefaults(given: ClientOptions): LoadedClientOptions {
  const plugins: ClientPlugin[] = [...(given.plugins ?? []), ...(given.connection?.plugins ?? [])];
  let options = given;
  for (const plugin of plugins) options = plugin.configureClient?.(options) ?? options;
  const { interceptors, workflow } = options;
  if (Array.isArray(interceptors)) {
    throw new TypeError('The `interceptors` of a Client go by kind: write { workflow: [...], schedule: [...] }.');
  }
  return {
    ...withClientDefaults(options),
    interceptors: { workflow: interceptors?.workflow ?? [], schedule: interceptors?.schedule ?? [] },
    workflow: { queryRejectCondition: workflow?.queryRejectCondition ?? 'NONE' },
    plugins,
  };
}
