// `perdure/codegen`: what all generated code shares. All of it can be used in workflow code.
export { implementActivities } from './common/activities.ts';
export { MessagePayloadConverter } from './common/converter.ts';
export { toMessage } from './common/decoding.ts';
export { encodeMessage } from './common/encoding.ts';
export { registryOf } from './common/registry.ts';
export { defineService, type Service } from './common/service.ts';
export type { Awaitable, WorkflowTarget } from './common/types.ts';
