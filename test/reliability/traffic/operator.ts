// An operator who pauses an account for a moment, meddles with its activity, and lets both go on.
import { status } from '@grpc/grpc-js';
import { type DescribeWorkflowExecutionResponse, WorkflowExecutionStatus } from '../../../proto/generated/api.ts';
import { pause } from '../../../server/common/waiting.ts';
import { type Calls, codeOf } from './calls.ts';
import type { Ledger } from './ledger.ts';

/** Counted from the start, these meet the first task, the activity, the timer and the continue-as-new. */
const DELAYS_MS = [0, 4, 10, 20, 40, 80, 160];
const PAUSES_MS = [0, 30, 200];

export class Operator {
  readonly #turn: number;

  constructor(
    private readonly workflowId: string,
    private readonly calls: Calls,
    private readonly ledger: Ledger,
  ) {
    this.#turn = ledger.accounts.size + ledger.activityRuns.length;
  }

  async run(): Promise<void> {
    const { workflowId, calls } = this;
    await pause(calls.clock, DELAYS_MS[this.#turn % DELAYS_MS.length] ?? 0);
    await this.#changePriority(await this.#describe(), 2);
    await calls.call('PauseWorkflowExecution', { workflowId, requestId: 'pause' });
    const before = await this.#describe();
    const pausesActivity = this.#turn % 2 === 0;
    if (pausesActivity) await this.#control(before, 'PauseActivityExecution');
    await pause(calls.clock, PAUSES_MS[this.#turn % PAUSES_MS.length] ?? 0);
    this.#expectStandstill(before, await this.#describe());
    await calls.call('UnpauseWorkflowExecution', { workflowId, requestId: 'resume' });
    await this.#changePriority(before, 4);
    if (pausesActivity) await this.#control(before, 'UnpauseActivityExecution');
  }

  #describe(): Promise<DescribeWorkflowExecutionResponse> {
    return this.calls.call('DescribeWorkflowExecution', { execution: { workflowId: this.workflowId } });
  }

  #changePriority(seen: DescribeWorkflowExecutionResponse, priorityKey: number): Promise<void> {
    return this.#control(seen, 'UpdateActivityExecutionOptions', {
      requestId: `priority-${priorityKey}`,
      activityOptions: { priority: { priorityKey } },
      updateMask: { paths: ['priority'] },
    });
  }

  /** Only for an activity that has been seen: a late copy of a refused request could otherwise still take effect. */
  async #control(
    { pendingActivities: [activity], workflowExecutionInfo }: DescribeWorkflowExecutionResponse,
    rpc: 'PauseActivityExecution' | 'UnpauseActivityExecution' | 'UpdateActivityExecutionOptions',
    fields: object = {},
  ): Promise<void> {
    if (activity === undefined) return;
    try {
      const { activityId } = activity;
      await this.calls.call(rpc, { ...workflowExecutionInfo?.execution, activityId, requestId: rpc, ...fields });
    } catch (error) {
      if (codeOf(error) !== status.NOT_FOUND) throw error;
    }
  }

  #expectStandstill(before: DescribeWorkflowExecutionResponse, after: DescribeWorkflowExecutionResponse): void {
    const complain = (what: string) => this.ledger.complain(`${this.workflowId} ${what}.`);
    if (after.workflowExecutionInfo?.status !== WorkflowExecutionStatus.Paused) complain('did not stay paused');
    const earlier = startedAttempts(before);
    const begun = startedAttempts(after).filter((attempt) => !earlier.includes(attempt));
    if (begun.length > 0) complain(`started attempt ${begun} of its activity while it was paused`);
    const [waiting] = before.pendingActivities.filter((activity) => activity.lastStartedTime === undefined);
    if (waiting !== undefined && after.pendingActivities[0]?.attempt !== waiting.attempt) {
      complain('ran its activity while it was paused');
    }
  }
}

function startedAttempts({ pendingActivities }: DescribeWorkflowExecutionResponse): number[] {
  return pendingActivities.filter((activity) => activity.lastStartedTime !== undefined).map(({ attempt }) => attempt);
}
