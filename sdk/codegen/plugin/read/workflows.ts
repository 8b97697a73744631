import type { DescMethod } from '@bufbuild/protobuf';
import type * as temporal from '../../../../proto/generated/options/temporal/v1/temporal_pb.ts';
import type { WorkflowDefaults, WorkflowSpec } from '../../common/spec.ts';
import type { Context, WorkflowModel } from '../model.ts';
import { workflowOptionsOf } from './defaults.ts';
import { Expressions } from './expressions.ts';
import { checkIdPolicies } from './id-policies.ts';
import { keyOf } from './keys.ts';
import { methodSpec } from './kinds.ts';
import { readReferences } from './references.ts';
import { unlessBlank, Values } from './values.ts';
import { xnsGetName } from './xns-names.ts';

export function readWorkflow(desc: DescMethod, context: Context): WorkflowModel {
  const { parameters, problems } = context;
  const options = workflowOptionsOf(desc);
  const expressions = new Expressions(desc, problems);
  const values = new Values(desc, problems);
  if (options.versioningBehavior !== 0) {
    problems.warn(desc, 'Its versioning_behavior has no effect, as Perdure has no worker versioning. Use patched().');
  }
  if (options.aliases.includes('')) problems.error(desc, 'One of its aliases is empty. Remove it, or give a name.');
  const spec: WorkflowSpec = {
    ...methodSpec(desc, options.name),
    aliases: options.aliases.length > 0 ? options.aliases : undefined,
    id: expressions.template(options.id),
    searchAttributes: expressions.mapping(options.searchAttributes),
    typedSearchAttributes: expressions.typedMapping(options.typedSearchAttributes),
    options: unlessBlank(startDefaults(options, values)),
    xns: parameters.enableXns ? values.xns(options.xns) : undefined,
    xnsGetName: parameters.enableXns ? xnsGetName(desc, parameters.acronyms) : undefined,
  };
  const references = readReferences(desc, options, context);
  const key = keyOf(desc, 'workflow');
  const workflow: WorkflowModel = { desc, kind: 'workflow', key, spec, cli: options.cli, ...references };
  checkIdPolicies(workflow, problems);
  return workflow;
}

function startDefaults(options: temporal.WorkflowOptions, values: Values): WorkflowDefaults {
  return {
    taskQueue: options.taskQueue || undefined,
    workflowExecutionTimeout: values.duration(options.executionTimeout, 'execution_timeout'),
    workflowRunTimeout: values.duration(options.runTimeout, 'run_timeout'),
    workflowTaskTimeout: values.duration(options.taskTimeout, 'task_timeout'),
    workflowIdReusePolicy: values.reusePolicy(options.idReusePolicy),
    workflowIdConflictPolicy: values.conflictPolicy(options.workflowIdConflictPolicy),
    retry: values.retry(options.retryPolicy),
    priority: values.priority(options.priority),
    parentClosePolicy: values.closePolicy(options.parentClosePolicy),
    cancellationType: options.waitForCancellation ? 'WAIT_CANCELLATION_COMPLETED' : undefined,
  };
}
