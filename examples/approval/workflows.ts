import { ApplicationFailure, condition, type Duration, defineQuery, defineUpdate, setHandler } from 'perdure/workflow';

export interface Decision {
  readonly by: string;
  readonly isApproved: boolean;
}

export const decide = defineUpdate<void, [Decision]>('decide');
export const status = defineQuery<string>('status');

export async function expenseClaim(claimant: string, patience: Duration): Promise<string> {
  let outcome: string | undefined;
  setHandler(status, () => outcome ?? 'waiting');

  function record({ by, isApproved }: Decision): void {
    outcome = `${isApproved ? 'approved' : 'declined'} by ${by}`;
  }
  // What this refuses leaves no trace in the history, and its sender gets the error.
  function validator({ by }: Decision): void {
    if (by === claimant) throw ApplicationFailure.nonRetryable('Nobody may decide their own claim');
    if (outcome !== undefined) throw ApplicationFailure.nonRetryable(`The claim is already ${outcome}`);
  }
  setHandler(decide, record, { validator });

  await condition(() => outcome !== undefined, patience);
  outcome ??= 'expired';
  return outcome;
}
