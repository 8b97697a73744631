/** An expression has no result for this input. */
export class ExpressionError extends Error {
  override readonly name = 'ExpressionError';
  readonly code = 'EXPRESSION_FAILED';
}

/** Go may well have a result here, so no fallback may hide this error: the two ids would silently differ. */
export class UnsupportedError extends ExpressionError {}

export function cannotMatchGo(what: string, remedy: string): UnsupportedError {
  return new UnsupportedError(`Perdure cannot reproduce Go's result for ${what}. ${remedy}`);
}

export function needsNewerRuntime(what: string): UnsupportedError {
  return new UnsupportedError(
    `This version of Perdure does not know ${what}. Upgrade it to the version that generated the code.`,
  );
}

/** Falls back only on the errors that Go has too. */
export function recover<Result>(attempt: () => Result, fallback: () => Result): Result {
  try {
    return attempt();
  } catch (error) {
    if (!(error instanceof ExpressionError) || error instanceof UnsupportedError) throw error;
    return fallback();
  }
}
