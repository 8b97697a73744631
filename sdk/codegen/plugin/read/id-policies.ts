// The pairs of a reuse policy and a conflict policy that no server takes.
import type { WorkflowIdConflictPolicy } from '../../../common/workflow-options.ts';
import type { WorkflowModel } from '../model.ts';
import type { Problems } from '../problems.ts';

/** These are warnings, since a call may replace either policy, and a child has no conflict policy. */
export function checkIdPolicies({ desc, spec, updates }: WorkflowModel, problems: Problems): void {
  const { workflowIdReusePolicy: reuse, workflowIdConflictPolicy: own } = spec.options ?? {};
  const check = (start: string, conflict: WorkflowIdConflictPolicy | undefined): void => {
    const mistake = `The server refuses ${start} under the id_reuse_policy ${reuse} and the conflict policy ${conflict}.`;
    if (reuse === 'TERMINATE_IF_RUNNING' && conflict !== undefined) {
      problems.warn(desc, `${mistake} Replace the first by the workflow_id_conflict_policy TERMINATE_EXISTING.`);
    } else if (reuse === 'REJECT_DUPLICATE' && conflict === 'TERMINATE_EXISTING') {
      problems.warn(desc, `${mistake} Change one.`);
    }
  };
  check('a start', own);
  if (own !== undefined) return;
  for (const { desc: update, reference } of updates) {
    if (reference.start) check(`a start with ${update.name}`, reference.workflowIdConflictPolicy ?? 'FAIL');
  }
}
