// How a command that calls the server ends. Scripts depend on these numbers: see docs/command-line.md.

export const ExitCode = {
  success: 0,
  invalid: 1,
  unsuccessful: 2,
  notFound: 3,
  conflict: 4,
  unavailable: 5,
  timedOut: 6,
  serverFault: 7,
  refused: 8,
  /** What a shell reports for any program that is ended by SIGPIPE. */
  closedPipe: 141,
} as const;

export type ExitCode = (typeof ExitCode)[keyof typeof ExitCode];

/** An expected failure. The message is for the user, and no stack is shown. */
export class CommandError extends Error {
  override readonly name = 'CommandError';
  readonly exitCode: ExitCode;

  constructor(message: string, exitCode: ExitCode = ExitCode.invalid) {
    super(message);
    this.exitCode = exitCode;
  }
}
