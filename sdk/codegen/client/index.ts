// `perdure/codegen/client`: what generated clients are made of.
export { clientClass } from './service-client.ts';
export type {
  ServiceClient,
  ServiceClientClass,
  ServiceClientOptions,
  StartOptions,
  StartUpdateOptions,
  UpdateHandle,
  UpdateOptions,
  WorkflowRun,
} from './types.ts';
