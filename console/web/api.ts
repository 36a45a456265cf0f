import { useEffect, useRef, useState } from 'preact/hooks';
import { withQuery, type Parameters } from './navigation.js';

export const apiUrl = (path: string, parameters?: Parameters): string => withQuery(`/api/v1/${path}`, parameters);

const TIME_LIMIT_MS = 40_000;
export const REFRESH_MS = 5000;

/** Rejects with a message for the operator. */
export async function request<Body>(url: string, init: RequestInit = {}): Promise<Body> {
  const signal = AbortSignal.any([AbortSignal.timeout(TIME_LIMIT_MS), ...(init.signal ? [init.signal] : [])]);
  // Relative addresses would inherit a password typed into the address bar, and fetch refuses those.
  const response = await fetch(location.origin + url, { ...init, signal }).catch(() => {
    throw new Error('ribtrail does not answer. Check that it is running, or reload the page to sign in again.');
  });
  const body = (await response.json().catch(() => undefined)) as { error?: string } | undefined;
  if (response.ok && body !== undefined) return body as Body;
  throw new Error(body?.error ?? `The server answered with status ${response.status} and no JSON.`);
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** With both `data` and `error`, the data is the last that could be had. */
export interface Answer<Body> {
  data?: Body;
  error?: string;
  /** When `data` was received. */
  time?: number;
  reload: () => void;
}

/** Asks again every `refreshMs` while the page is visible; 0 asks once. An answer is never shown for another URL. */
export function useApi<Body>(url: string | undefined, refreshMs = REFRESH_MS): Answer<Body> {
  const [state, setState] = useState<{ url?: string; data?: Body; error?: string; time?: number }>({});
  const [round, setRound] = useState(0);
  const interval = useRef(refreshMs);
  interval.current = refreshMs;

  useEffect(() => {
    if (url === undefined) return;
    const leaving = new AbortController();
    const { signal } = leaving;
    let timer: number | undefined;
    let overdue = false;
    const due = (): void => {
      overdue = document.hidden;
      if (!overdue && interval.current > 0) void load();
    };
    const load = async (): Promise<void> => {
      const began = Date.now();
      const outcome = await request<Body>(url, { signal }).then(
        (data) => ({ data, time: Date.now(), error: undefined }),
        (error: unknown) => ({ error: messageOf(error) }),
      );
      if (signal.aborted) return;
      setState((before) => ({ ...(before.url === url ? before : { url }), ...outcome }));
      // A slow query is repeated less often, so that open consoles never keep the database busy.
      const rest = 'data' in outcome ? 10 * (Date.now() - began) : 0;
      if (interval.current > 0) timer = setTimeout(due, Math.max(interval.current, Math.min(rest, 60_000)));
    };
    document.addEventListener('visibilitychange', () => overdue && due(), { signal });
    void load();
    return () => {
      leaving.abort();
      clearTimeout(timer);
    };
  }, [url, round]);

  return { ...(state.url === url ? state : {}), reload: () => setRound((before) => before + 1) };
}

export interface Pages<Body> extends Answer<Body> {
  /** The first page and those asked for since. */
  pages: Body[];
  /** Undefined after the last page. */
  more: (() => void) | undefined;
  busy: boolean;
}

/** Follows `next`. Refreshing ends with the second page, since a new first page would not meet it. */
export function usePages<Body extends { next: string | null }>(url: string, refreshMs = REFRESH_MS): Pages<Body> {
  const [later, setLater] = useState<{ url?: string; pages: Body[]; busy?: boolean; error?: string }>({ pages: [] });
  const own = later.url === url ? later : undefined;
  const first = useApi<Body>(url, own ? 0 : refreshMs);
  const pages = own?.pages ?? (first.data ? [first.data] : []);
  const next = pages.at(-1)?.next;

  function more(cursor: string): void {
    setLater({ url, pages, busy: true });
    const settle = (outcome: { pages: Body[]; error?: string }): void =>
      setLater((before) => (before.url === url ? { url, ...outcome } : before));
    request<Body>(`${url}${url.includes('?') ? '&' : '?'}cursor=${encodeURIComponent(cursor)}`).then(
      (page) => settle({ pages: [...pages, page] }),
      (error: unknown) => settle({ pages, error: messageOf(error) }),
    );
  }

  function reload(): void {
    setLater({ pages: [] });
    first.reload();
  }

  useEffect(() => setLater({ pages: [] }), [url]);
  const error = own?.error ?? first.error;
  return { ...first, error, reload, pages, busy: own?.busy === true, more: next ? () => more(next) : undefined };
}
