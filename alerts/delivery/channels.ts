import { isLoopback } from '../../common/endpoint.js';
import { describeError } from '../../common/errors.js';

const TIMEOUT_MS = 10_000;
/** The statuses that blame the message rather than the receiver. */
const REFUSALS = [400, 413, 422];

/** The receiver works, but will not take this message. */
export class Refusal extends Error {}

/** No error names the URL's path or password, which are often the secret. */
export async function post(target: string, payload: object, token?: string, signal?: AbortSignal): Promise<void> {
  const url = new URL(target);
  const headers: Record<string, string> = { 'content-type': 'application/json', 'user-agent': 'ribtrail' };
  if (token !== undefined) headers.authorization = `Bearer ${token}`;
  else if (url.username + url.password !== '') {
    const pair = `${decodeURIComponent(url.username)}:${decodeURIComponent(url.password)}`;
    headers.authorization = `Basic ${Buffer.from(pair).toString('base64')}`;
  }
  url.username = url.password = '';

  const stop = new AbortController();
  const abort = (): void => stop.abort(new Error(`no answer within ${TIMEOUT_MS / 1000} s`));
  const timer = setTimeout(abort, TIMEOUT_MS);
  signal?.addEventListener('abort', abort);
  let response: Response;
  try {
    // A redirect would turn the POST into a GET, which succeeds and delivers nothing.
    response = await fetch(url, {
      method: 'POST',
      headers,
      body: JSON.stringify(payload),
      redirect: 'manual',
      signal: stop.signal,
    });
    await response.body?.cancel();
  } catch (error) {
    const reason = describeError(error instanceof TypeError ? (error.cause ?? error) : error);
    throw new Error(`cannot reach ${url.host}: ${reason}`, { cause: error });
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  }
  if (response.ok) return;
  const answer = `${url.host} answered with status ${response.status}`;
  throw REFUSALS.includes(response.status) ? new Refusal(answer) : new Error(answer);
}

export interface Mail {
  readonly from: string;
  readonly to: string[];
  readonly subject: string;
  readonly text: string;
}

export async function sendMail(smtpUrl: string, mail: Mail): Promise<void> {
  const { createTransport } = await import('nodemailer');
  const url = new URL(smtpUrl);
  const host = url.hostname.replace(/^\[(.*)\]$/, '$1');
  const secure = url.protocol === 'smtps:';
  const auth = url.username
    ? { user: decodeURIComponent(url.username), pass: decodeURIComponent(url.password) }
    : undefined;
  const transport = createTransport({
    host,
    port: Number(url.port) || (secure ? 465 : auth ? 587 : 25),
    secure,
    auth,
    // A password never crosses the network in the clear. A relay on this host seldom has a certificate to check.
    requireTLS: auth !== undefined && !isLoopback(host),
    ignoreTLS: isLoopback(host),
    connectionTimeout: TIMEOUT_MS,
    greetingTimeout: TIMEOUT_MS,
    socketTimeout: TIMEOUT_MS,
    dnsTimeout: TIMEOUT_MS,
  });
  try {
    // RFC 3834: no out-of-office replies.
    await transport.sendMail({ ...mail, headers: { 'Auto-Submitted': 'auto-generated' } });
  } catch (error) {
    throw new Error(`cannot send mail through ${url.host}: ${describeError(error)}`, { cause: error });
  } finally {
    transport.close();
  }
}
