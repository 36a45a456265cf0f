import { spawn } from 'node:child_process';
import { unescape } from 'node:querystring';
import { errorCode, OperatorError } from '../../common/errors.js';

const MAX_COMPLAINT_LENGTH = 600;

export class ProgramError extends OperatorError {}

interface ProgramOptions {
  signal: AbortSignal;
  /** The database to connect to. */
  url?: string;
}

/** Yields the program's output, and then throws if it has failed. */
export async function* outputOf(
  program: 'pg_dump' | 'pg_restore',
  args: string[],
  { signal, url }: ProgramOptions,
): AsyncGenerator<Buffer> {
  const { target, password } = url === undefined ? {} : forLibpq(url);
  const env = { PGCONNECT_TIMEOUT: '30', ...process.env, PGTZ: 'UTC', ...(password && { PGPASSWORD: password }) };
  const connection = target === undefined ? [] : ['--no-password', `--dbname=${target}`];
  const child = spawn(program, [...connection, ...args], {
    env: { ...env, LC_ALL: 'C' },
    signal,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let complaints = '';
  child.stderr.on('data', (chunk: Buffer) => (complaints = (complaints + chunk.toString()).slice(0, 2 ** 16)));
  const ended = new Promise<Error | number | string | null>((resolve) => {
    child.on('error', resolve).on('close', (status, killedBy) => resolve(status ?? killedBy));
  });
  try {
    yield* child.stdout as AsyncIterable<Buffer>;
    const how = await ended;
    signal.throwIfAborted();
    if (errorCode(how) === 'ENOENT') {
      throw new OperatorError(`${program} is not on the PATH. Install the PostgreSQL client of the server's version.`);
    }
    if (how instanceof Error) throw how;
    if (how !== 0) throw new ProgramError(firstError(complaints) || `${program} ended with ${String(how)}`);
  } finally {
    child.kill();
  }
}

export async function textOf(output: AsyncIterable<Buffer>): Promise<string> {
  const chunks = [];
  for await (const chunk of output) chunks.push(chunk);
  return Buffer.concat(chunks).toString();
}

/** Every dump of TimescaleDB begins with harmless warnings about its catalogue. */
function firstError(complaints: string): string {
  const start = Math.max(complaints.search(/^pg_\w+: error/m), 0);
  return complaints.slice(start).replaceAll(/\s+/g, ' ').trim().slice(0, MAX_COMPLAINT_LENGTH);
}

/** Takes out the password, since other users can see a command's arguments, and what only our driver understands. */
export function forLibpq(url: string): { target?: string; password?: string } {
  const [, start = url, inAuthority, rest = ''] = /^(\w+:\/\/[^:/?]*):([^/?]*)(@.*)$/.exec(url) ?? [];
  const [place = '', query = ''] = `${start}${rest}`.split('?');
  const parameters = query.split('&').filter((parameter) => parameter !== '');
  const inQuery = parameters.find((parameter) => parameter.startsWith('password='))?.slice('password='.length);
  const kept = parameters
    .filter((parameter) => !/^(password|uselibpqcompat)=/.test(parameter))
    .map((parameter) => parameter.replace(/^sslmode=no-verify$/, 'sslmode=require'));
  const password = inQuery ?? inAuthority;
  return { target: kept.length > 0 ? `${place}?${kept.join('&')}` : place, password: password && unescape(password) };
}
