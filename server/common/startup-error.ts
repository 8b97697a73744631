/** The server cannot start, for a reason that the operator can mend. The message is one plain sentence for them. */
export class StartupError extends Error {
  override readonly name = 'StartupError';
}
