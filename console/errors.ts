import { errorCode, OperatorError } from '../common/errors.js';
import { HttpError } from './context.js';

const TOO_SLOW = '57014';
const NO_RIGHTS = ['42501', '25006'];
/** What our own SQL functions raise for an argument that they refuse. */
const REFUSED_ARGUMENT = ['22023', 'P0001', 'RT001'];

/** What the client is told, or undefined for a failure whose cause belongs in the log. */
export function explain(error: unknown): HttpError | undefined {
  if (!(error instanceof Error)) return undefined;
  const code = errorCode(error) ?? '';
  if ('statusCode' in error && typeof error.statusCode === 'number') {
    return new HttpError(error.statusCode, error.message);
  }
  if (error instanceof OperatorError || REFUSED_ARGUMENT.includes(code)) return new HttpError(400, error.message);
  if (code === TOO_SLOW) return new HttpError(503, 'The search took too long. Narrow it by router, peer or prefix.');
  if (NO_RIGHTS.includes(code)) return new HttpError(403, "The console's database user may not do this.");
  return undefined;
}
