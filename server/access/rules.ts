// What every RPC and HTTP route asks of its caller. An action that is not here is refused to everyone.
import type { Role } from './principal.ts';

export type Rule =
  | { readonly scope: 'public' | 'signedIn'; readonly isAudited?: never }
  | {
      /** Where the caller must hold one of the roles. A system-wide role holds in every namespace. */
      readonly scope: 'namespace' | 'system';
      readonly roles: readonly Role[];
      readonly isAudited?: true;
    };

const PUBLIC: Rule = { scope: 'public' };
const SIGNED_IN: Rule = { scope: 'signedIn' };
const READ: Rule = { scope: 'namespace', roles: ['reader'] };
const WORK: Rule = { scope: 'namespace', roles: ['worker'] };
const READ_OR_WORK: Rule = { scope: 'namespace', roles: ['reader', 'worker'] };
const WRITE: Rule = { scope: 'namespace', roles: ['writer'] };
const INTERVENE: Rule = { scope: 'namespace', roles: ['writer'], isAudited: true };
const ADMINISTER: Rule = { scope: 'namespace', roles: ['admin'], isAudited: true };
const READ_SYSTEM: Rule = { scope: 'system', roles: ['reader'] };
const ADMINISTER_SYSTEM: Rule = { scope: 'system', roles: ['admin'], isAudited: true };

/** By action: the path of an RPC, or the method and path of an HTTP route. */
export const RULES: ReadonlyMap<string, Rule> = new Map([
  ...rulesFor('/temporal.api.workflowservice.v1.WorkflowService/', [
    [SIGNED_IN, 'GetSystemInfo GetClusterInfo GetSearchAttributes ListNamespaces'],
    [READ_OR_WORK, 'DescribeNamespace GetWorkflowExecutionHistory'],
    [
      READ,
      `GetWorkflowExecutionHistoryReverse DescribeWorkflowExecution QueryWorkflow PollWorkflowExecutionUpdate
       DescribeTaskQueue ListOpenWorkflowExecutions ListClosedWorkflowExecutions ListWorkflowExecutions
       ScanWorkflowExecutions CountWorkflowExecutions DescribeBatchOperation ListBatchOperations DescribeSchedule
       ListScheduleMatchingTimes ListSchedules CountSchedules`,
    ],
    [
      WORK,
      `PollWorkflowTaskQueue PollActivityTaskQueue RespondWorkflowTaskCompleted RespondWorkflowTaskFailed
       RespondQueryTaskCompleted RecordActivityTaskHeartbeat RecordActivityTaskHeartbeatById
       RespondActivityTaskCompleted RespondActivityTaskCompletedById RespondActivityTaskFailed
       RespondActivityTaskFailedById RespondActivityTaskCanceled RespondActivityTaskCanceledById ResetStickyTaskQueue
       ShutdownWorker`,
    ],
    [
      WRITE,
      `StartWorkflowExecution SignalWorkflowExecution SignalWithStartWorkflowExecution UpdateWorkflowExecution
       ExecuteMultiOperation RequestCancelWorkflowExecution`,
    ],
    [
      INTERVENE,
      `TerminateWorkflowExecution ResetWorkflowExecution DeleteWorkflowExecution PauseActivity UnpauseActivity
       ResetActivity StartBatchOperation StopBatchOperation CreateSchedule UpdateSchedule PatchSchedule
       DeleteSchedule PauseWorkflowExecution UnpauseWorkflowExecution UpdateActivityOptions PauseActivityExecution
       ResetActivityExecution UnpauseActivityExecution UpdateActivityExecutionOptions`,
    ],
    [ADMINISTER, 'UpdateNamespace DeprecateNamespace'],
    [ADMINISTER_SYSTEM, 'RegisterNamespace'],
    // Not implemented.
    [
      READ,
      `ListTaskQueuePartitions ListWorkers CountWorkers DescribeWorker DescribeWorkflowRule ListWorkflowRules
       ListArchivedWorkflowExecutions PollWorkflowExecutionTimeSkipping DescribeActivityExecution
       PollActivityExecution ListActivityExecutions CountActivityExecutions GetWorkerBuildIdCompatibility
       GetWorkerVersioningRules GetWorkerTaskReachability DescribeDeployment DescribeWorkerDeploymentVersion
       ListDeployments GetDeploymentReachability GetCurrentDeployment DescribeWorkerDeployment ListWorkerDeployments
       DescribeNexusOperationExecution PollNexusOperationExecution ListNexusOperationExecutions
       CountNexusOperationExecutions`,
    ],
    [
      WORK,
      `RecordWorkerHeartbeat FetchWorkerConfig PollNexusTaskQueue RespondNexusTaskCompleted RespondNexusTaskFailed`,
    ],
    [
      WRITE,
      `StartActivityExecution RequestCancelActivityExecution StartNexusOperationExecution
       RequestCancelNexusOperationExecution`,
    ],
    [
      INTERVENE,
      `UpdateTaskQueueConfig UpdateWorkerConfig
       CreateWorkflowRule DeleteWorkflowRule TriggerWorkflowRule TerminateActivityExecution DeleteActivityExecution
       UpdateWorkerBuildIdCompatibility UpdateWorkerVersioningRules SetCurrentDeployment
       SetWorkerDeploymentCurrentVersion DeleteWorkerDeployment DeleteWorkerDeploymentVersion
       SetWorkerDeploymentRampingVersion CreateWorkerDeployment CreateWorkerDeploymentVersion
       UpdateWorkerDeploymentVersionComputeConfig ValidateWorkerDeploymentVersionComputeConfig
       UpdateWorkerDeploymentVersionMetadata SetWorkerDeploymentManager UpdateWorkflowExecutionOptions
       TerminateNexusOperationExecution DeleteNexusOperationExecution`,
    ],
  ]),
  ...rulesFor('/temporal.api.operatorservice.v1.OperatorService/', [
    [READ, 'ListSearchAttributes'],
    [ADMINISTER, 'AddSearchAttributes RemoveSearchAttributes DeleteNamespace'],
    // Not implemented.
    [READ_SYSTEM, 'ListClusters GetNexusEndpoint ListNexusEndpoints'],
    [
      ADMINISTER_SYSTEM,
      `AddOrUpdateRemoteCluster RemoveRemoteCluster CreateNexusEndpoint UpdateNexusEndpoint DeleteNexusEndpoint`,
    ],
  ]),
  // Each call that these make to the services above is checked as well.
  ...rulesFor('/perdure.v1.Admin/', [
    [SIGNED_IN, 'GetStatus GetCaller ListNamespaces'],
    [READ_SYSTEM, 'ListNodes'],
    [READ_OR_WORK, 'DescribeNamespace'],
    [
      READ,
      `QueryWorkflow DescribeWorkflow ListWorkflows CountWorkflows GetHistory FollowWorkflow DescribeSchedule
       ListSchedules DescribeBatch ListBatches ListSearchAttributes DescribeQueue`,
    ],
    [READ, 'ExportHistory ListQueues DescribeConcurrencyLimit ListConcurrencyLimits'],
    [ADMINISTER, 'SetConcurrencyLimit DeleteConcurrencyLimit'],
    [READ, 'DescribeRequest ListRequests'],
    [WRITE, 'StartWorkflow SignalWorkflow UpdateWorkflow CancelWorkflow'],
    [
      INTERVENE,
      `TerminateWorkflow ResetWorkflow DeleteWorkflow CreateSchedule UpdateSchedule PauseSchedule UnpauseSchedule
       TriggerSchedule BackfillSchedule DeleteSchedule StartBatch StopBatch ResendHooks`,
    ],
    [INTERVENE, 'PauseWorkflow ResumeWorkflow PauseActivity ResumeActivity RetryActivity UpdateActivity'],
    [ADMINISTER, 'UpdateNamespace DeleteNamespace AddSearchAttributes RemoveSearchAttributes'],
    [ADMINISTER_SYSTEM, 'CreateNamespace'],
  ]),
  ...rulesFor('/grpc.health.v1.Health/', [[PUBLIC, 'Check List Watch']]),
  ...rulesFor('/grpc.reflection.v1.ServerReflection/', [[SIGNED_IN, 'ServerReflectionInfo']]),
  ...rulesFor('/grpc.reflection.v1alpha.ServerReflection/', [[SIGNED_IN, 'ServerReflectionInfo']]),
  ...rulesFor('GET ', [
    [PUBLIC, '/healthz /readyz'],
    // The console's files hold no data. Its calls are those of the admin API, and follow their rules.
    [PUBLIC, '/ /console.js /console.css /icon.svg /settings.json'],
    [READ_SYSTEM, '/metrics'],
  ]),
]);

function rulesFor(prefix: string, groups: readonly (readonly [Rule, names: string])[]): [string, Rule][] {
  return groups.flatMap(([rule, names]) => names.split(/\s+/).map((name): [string, Rule] => [prefix + name, rule]));
}
