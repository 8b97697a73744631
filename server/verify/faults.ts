// What `perdure verify` reports, and what an operator can do about it.

export const Remedy = {
  restore: 'Restore its rows from a backup.',
  restoreOrDelete: 'Restore its rows from a backup, or give the run up with "perdure workflow delete".',
  wake: 'Set wake_at_ms to 1 in its row of perdure.workflows, and add 1 to its version.',
  reset: 'Restore its rows from a backup, or go on in a new run with "perdure workflow reset".',
  deleteTask: 'Delete that row of perdure.tasks.',
  deleteTicket: 'Delete that row of perdure.tickets.',
  deleteRows: "Restore the workflow's rows from a backup, or delete these.",
} as const;

export interface Finding {
  readonly problem: string;
  readonly remedy: string;
}

export interface Fault extends Finding {
  /** Whose rows these are: the namespace and workflow id wherever a row still tells them. */
  readonly subject: string;
}

/** Returns the error if the bytes are not what `read` expects. */
export function attempt<Value>(read: () => Value): Value | Error {
  try {
    return read();
  } catch (error) {
    return error as Error;
  }
}

export function undecodable(what: string, { message }: Error): Finding {
  return { problem: `${what} cannot be decoded (${message}).`, remedy: Remedy.restore };
}
