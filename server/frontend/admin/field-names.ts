// Requests are checked by the handlers of Temporal's API, whose errors name that API's fields and not ours.
import { ServiceError } from '../../common/errors.ts';

const OUR_NAMES = new Map([
  ['config.workflow_execution_retention_ttl', 'retention'],
  ['job_id', 'batch_id'],
  ['max_operations_per_second', 'max_per_second'],
  ['next_page_token', 'page_token'],
  ['visibility_query', 'filter'],
  ['workflow_execution_retention_period', 'retention'],
  ['workflow_execution_timeout', 'execution_timeout'],
  ['workflow_id_conflict_policy', 'id_conflict_policy'],
  ['workflow_id_reuse_policy', 'id_reuse_policy'],
  ['workflow_run_timeout', 'run_timeout'],
  ['workflow_start_delay', 'start_delay'],
  ['workflow_task_finish_event_id', 'event_id'],
  ['workflow_task_timeout', 'task_timeout'],
]);

/** Users' text, which is quoted and so matches no name; or a word that may be a field's path. */
const TOKENS = /"(?:[^"\\]|\\.)*"|\w+(?:\.\w+)*/g;

export function withOurFieldNames(error: unknown): unknown {
  if (!(error instanceof ServiceError)) return error;
  const message = error.message.replace(TOKENS, (token) => OUR_NAMES.get(token) ?? token);
  return new ServiceError(error.code, message, error.details[0]);
}
