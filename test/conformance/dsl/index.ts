export {
  EventType,
  UpdateWorkflowExecutionLifecycleStage as Stage,
  WorkflowIdConflictPolicy as Conflict,
  WorkflowIdReusePolicy as Reuse,
  WorkflowTaskFailedCause as Cause,
} from '../../../proto/generated/api.ts';
export * from './commands.ts';
export { differs, type Scenario, scenario } from './scenario.ts';
export type { RequestOf, Script } from './script.ts';
export * from './update-messages.ts';
export * from './values.ts';
export { Workflow } from './workflow.ts';
export type { Answer, WorkflowTask } from './workflow-task.ts';
