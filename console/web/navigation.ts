// All that a page shows is in its address, so every page can be shared and the back button works.
import { Store } from './store.js';

export type Parameters = Record<string, string | number | null | undefined>;

export const place = new Store(new URL(location.href));

export function withQuery(path: string, parameters: Parameters = {}): string {
  const pairs = Object.entries(parameters).flatMap(([name, value]) =>
    value === undefined || value === null || value === '' ? [] : [`${name}=${encodeURIComponent(value)}`],
  );
  return pairs.length === 0 ? path : `${path}?${pairs.join('&').replaceAll('%3A', ':').replaceAll('%2F', '/')}`;
}

export function navigate(href: string, { replace = false } = {}): void {
  const samePage = new URL(href, location.href).pathname === location.pathname;
  history[replace ? 'replaceState' : 'pushState'](null, '', href);
  place.set(new URL(location.href));
  if (!samePage) scrollTo(0, 0);
}

export function useQuery(): Partial<Record<string, string>> {
  return Object.fromEntries([...place.use().searchParams].filter(([, value]) => value !== ''));
}

/** This page's address with some parameters changed. */
export function hereWith(changes: Parameters): string {
  return withQuery(location.pathname, { ...Object.fromEntries(new URLSearchParams(location.search)), ...changes });
}

export const setQuery = (changes: Parameters): void => navigate(hereWith(changes));

export const prefixPage = (prefix: string, parameters?: Parameters): string =>
  withQuery(`/prefix/${prefix}`, parameters);

/** Follows links between pages without loading the document again. */
export function followLinks(): void {
  addEventListener('popstate', () => place.set(new URL(location.href)));
  addEventListener('click', (event) => {
    const link = event.target instanceof Element ? event.target.closest('a') : null;
    const href = link?.getAttribute('href') ?? '';
    const modified = event.metaKey || event.ctrlKey || event.shiftKey || event.altKey || event.button !== 0;
    if (modified || !/^\/(?!\/|api\/|assets\/|metrics)/.test(href)) return;
    event.preventDefault();
    navigate(href);
  });
}
