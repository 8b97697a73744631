import { brand } from './brand.ts';

/** An argument or option has a value that cannot be used. */
export class ValueError extends Error {
  constructor(message: string | undefined, cause?: unknown) {
    super(message, cause === undefined ? undefined : { cause });
  }
}
brand(ValueError, 'ValueError');

/** A payload converter is set up wrongly for the payload that it was given. */
export class PayloadConverterError extends ValueError {}
brand(PayloadConverterError, 'PayloadConverterError');

/** Something was called at a time or in a place where it cannot work. */
export class IllegalStateError extends Error {}
brand(IllegalStateError, 'IllegalStateError');

/** The workflow does not exist, or has closed and the call needs it open. */
export class WorkflowNotFoundError extends Error {
  constructor(
    message: string,
    readonly workflowId: string,
    readonly runId: string | undefined,
  ) {
    super(message);
  }
}
brand(WorkflowNotFoundError, 'WorkflowNotFoundError');

export class NamespaceNotFoundError extends Error {
  constructor(readonly namespace: string) {
    super(`Namespace not found: '${namespace}'. Check the name, or create the namespace on the server.`);
  }
}
brand(NamespaceNotFoundError, 'NamespaceNotFoundError');

/** Thrown by an activity to say that something else will complete it later, through `client.activity`. */
export class CompleteAsyncError extends Error {}
brand(CompleteAsyncError, 'CompleteAsyncError');

/** The message of an error from any realm, or a thrown string itself. */
export function errorMessage(error: unknown): string | undefined {
  if (typeof error === 'string') return error;
  return isError(error) ? error.message : undefined;
}

/** Goes by shape, because the sandbox and its host each have an `Error` of their own. */
export function isError(value: unknown): value is Error {
  if (typeof value !== 'object' || value === null) return false;
  const { name, message } = value as Partial<Error>;
  return typeof name === 'string' && typeof message === 'string';
}
