/** A failure that the operator can mend. Its message is one line naming cause and remedy, shown without a stack. */
export class OperatorError extends Error {
  override readonly name = 'OperatorError';
}

/** The text of anything thrown. Node reports a failed dual-stack connect as an AggregateError with no message. */
export function describeError(error: unknown): string {
  if (error instanceof AggregateError && error.message === '') return error.errors.map(describeError).join('; ');
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system error, or the SQLSTATE of a PostgreSQL error. */
export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}
