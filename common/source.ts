/** Reads a data feed from a file or a URL: only if it has changed, unpacked, and within limits. */
import { open } from 'node:fs/promises';
import { get as getHttp, type IncomingMessage } from 'node:http';
import { get as getHttps } from 'node:https';
import { isLoopback } from './endpoint.js';
import { describeError, errorCode, OperatorError } from './errors.js';
import { PackingError, unpacked } from './unpack.js';

export interface SourceOptions {
  /** A path, or an HTTP(S) URL, which may hold a user and password. */
  readonly location: string;
  readonly username?: string | undefined;
  readonly password?: string | undefined;
  /** PEM text of the authorities to trust in place of the usual ones. */
  readonly ca?: string | undefined;
  /** Counted after unpacking. */
  readonly maxBytes: number;
  /** For the whole of it, `read` included. */
  readonly timeoutMs: number;
  /** The `version` of the last good read. */
  readonly since?: SourceVersion | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** Plain JSON, to be stored between reads. */
export interface SourceVersion {
  readonly tag?: string | undefined;
  /** An HTTP date. */
  readonly modified?: string | undefined;
}

interface Opened {
  version: SourceVersion;
  /** Undefined if nothing has changed. */
  body: AsyncIterable<Buffer> | undefined;
  close(): unknown;
}

const MAX_REDIRECTS = 5;

const isUrl = (location: string): boolean => /^\w+:\/\//.test(location);

/** The location without its credentials or query, either of which may be secret. */
export function sourceName(location: string): string {
  if (!isUrl(location)) return location;
  const { protocol, host, pathname } = new URL(location);
  return `${protocol}//${host}${pathname}`;
}

/** Resolves with undefined if the source is unchanged. Every failure is an OperatorError that names the source. */
export async function readSource<Content>(
  options: SourceOptions,
  read: (chunks: AsyncIterable<Buffer>) => Promise<Content>,
): Promise<{ content: Content; version: SourceVersion } | undefined> {
  const name = sourceName(options.location);
  const deadline = AbortSignal.timeout(options.timeoutMs);
  const signal = options.signal ? AbortSignal.any([options.signal, deadline]) : deadline;
  async function* limited(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let bytes = 0;
    for await (const chunk of chunks) {
      signal.throwIfAborted();
      if ((bytes += chunk.length) > options.maxBytes) {
        throw new OperatorError(`${name} is larger than ${options.maxBytes} bytes. Check it, or raise the size limit.`);
      }
      yield chunk;
    }
  }

  let opened: Opened | undefined;
  try {
    opened = await (isUrl(options.location) ? request(options, signal) : openFile(options));
    if (opened.body === undefined) return undefined;
    // Twice, since a server may compress a compressed file.
    const [, once] = await unpacked(limited(opened.body));
    const [, chunks] = await unpacked(limited(once));
    return { content: await read(limited(chunks)), version: opened.version };
  } catch (error) {
    options.signal?.throwIfAborted();
    if (error instanceof OperatorError) throw error;
    const late = `${name} was not read within ${options.timeoutMs / 1000} s. Check it, or raise the time limit.`;
    throw new OperatorError(deadline.aborted ? late : explain(name, error), { cause: error });
  } finally {
    await opened?.close();
  }
}

function explain(name: string, error: unknown): string {
  if (error instanceof PackingError) return `${name} ${error.message}. Give a whole file: plain, gzip or bzip2.`;
  const code = errorCode(error) ?? '';
  if (code === 'ECONNRESET') return `${name} is cut short: the connection broke. Check the server.`;
  const remedy = /CERT|SIGNATURE/.test(code)
    ? "Mend the server's certificate, or name its authority in the settings."
    : `Check the ${isUrl(name) ? 'URL and the server' : 'path and its permissions'}.`;
  return `Cannot read ${name}: ${describeError(error).trim()}. ${remedy}`;
}

async function openFile({ location, since }: SourceOptions): Promise<Opened> {
  const file = await open(location);
  const close = (): Promise<void> => file.close();
  const { ino, size, ctimeMs, mtime } = await file.stat().catch(async (error: unknown) => {
    await close();
    throw error;
  });
  const version = { tag: `${ino} ${size} ${ctimeMs}`, modified: mtime.toUTCString() };
  return { version, close, body: version.tag === since?.tag ? undefined : file.createReadStream() };
}

async function request(options: SourceOptions, signal: AbortSignal): Promise<Opened> {
  const { since, ca } = options;
  const name = sourceName(options.location);
  const first = new URL(options.location);
  const user = options.username ?? decodeURIComponent(first.username);
  const password = options.password ?? decodeURIComponent(first.password);
  const auth = user || password ? `${user}:${password}` : undefined;
  if (auth && first.protocol === 'http:' && !isLoopback(first.hostname.replaceAll(/[[\]]/g, ''))) {
    throw new OperatorError(`${name} would get its password in the clear. Use https://.`);
  }
  const headers = {
    'user-agent': 'ribtrail',
    'accept-encoding': 'gzip',
    ...(since?.tag && { 'if-none-match': since.tag }),
    ...(since?.modified && { 'if-modified-since': since.modified }),
  };

  let url = first;
  for (let redirects = 0; ; redirects++) {
    url.username = url.password = '';
    const get = url.protocol === 'https:' ? getHttps : getHttp;
    const settings = { headers, signal, ca, agent: false, auth: url.origin === first.origin ? auth : undefined };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      get(url, settings, resolve).on('error', reject);
    });
    const { statusCode: status = 0, headers: answer } = response;
    const close = (): void => void response.destroy();
    if (status === 200)
      return { version: { tag: answer.etag, modified: answer['last-modified'] }, body: response, close };
    close();
    if (status === 304 && since !== undefined) return { version: since, body: undefined, close };
    if (![301, 302, 303, 307, 308].includes(status) || answer.location === undefined) {
      const remedy = status === 401 || status === 403 ? 'the user name and password' : 'the URL and the server';
      throw new OperatorError(`${name} answered with HTTP status ${status}. Check ${remedy}.`);
    }
    const next = new URL(answer.location, url);
    if (redirects === MAX_REDIRECTS || (next.protocol !== 'https:' && next.protocol !== url.protocol)) {
      const fault = redirects === MAX_REDIRECTS ? 'too often' : 'to a URL without TLS';
      throw new OperatorError(`${name} redirects ${fault}. Give the final URL.`);
    }
    url = next;
  }
}
