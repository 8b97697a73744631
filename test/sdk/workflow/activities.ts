// Activities that a test can watch and hold, by the id of their workflow.
import { activityInfo, Context } from 'perdure/activity';
import { ApplicationFailure } from 'perdure/common';

const journals = new Map<string, string[]>();
const opened = new Set<string>();

/** What the activities of a workflow have done, in order. */
export function journalOf({ workflowId }: { workflowId: string }): string[] {
  if (!journals.has(workflowId)) journals.set(workflowId, []);
  return journals.get(workflowId) as string[];
}

export function open({ workflowId }: { workflowId: string }, gate: string): void {
  opened.add(`${workflowId}/${gate}`);
}

const owner = () => activityInfo().workflowExecution as { workflowId: string };

export const activities = {
  async echo<T>(value: T): Promise<T> {
    return value;
  },

  async note(text: string): Promise<string> {
    journalOf(owner()).push(text);
    return text;
  },

  async produce(bytes: number): Promise<string> {
    journalOf(owner()).push('produced');
    return 'x'.repeat(bytes);
  },

  async decline(reason: string): Promise<never> {
    throw ApplicationFailure.nonRetryable(reason, 'Declined', { reason });
  },

  async failUntil(lastAttempt: number): Promise<number> {
    const { attempt } = activityInfo();
    journalOf(owner()).push(`attempt ${attempt}`);
    if (attempt < lastAttempt) throw new Error('Not yet');
    return attempt;
  },

  /** Runs until its gate is opened or it is cancelled. */
  async hold(gate: string): Promise<string> {
    const context = Context.current();
    const journal = journalOf(owner());
    journal.push(`${gate} began`);
    try {
      while (!opened.has(`${owner().workflowId}/${gate}`)) {
        context.heartbeat();
        await context.sleep(25);
      }
    } catch (error) {
      journal.push(`${gate} cancelled`);
      throw error;
    }
    journal.push(`${gate} ended`);
    return gate;
  },
};

export type Activities = typeof activities;
