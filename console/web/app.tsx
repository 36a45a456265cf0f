import type { ComponentType, VNode } from 'preact';
import { useErrorBoundary, useLayoutEffect, useRef } from 'preact/hooks';
import { apiUrl, messageOf, useApi } from './api.js';
import { timeText, zoneName } from './format.js';
import { navigate, place, withQuery } from './navigation.js';
import { AlertsPage } from './pages/alerts.js';
import { AsPage } from './pages/as.js';
import { ChangesPage } from './pages/changes.js';
import { EvpnPage } from './pages/evpn.js';
import { InvalidsPage, PeersPage, TablesPage } from './pages/lists.js';
import { OverviewPage } from './pages/overview.js';
import { PeerPage } from './pages/peer.js';
import { AddressPage, PrefixPage } from './pages/prefix.js';
import { RouterPage } from './pages/router.js';
import { RoutesPage } from './pages/routes.js';
import { SearchPage } from './pages/search.js';
import { SetupPage } from './pages/setup.js';
import { SystemPage } from './pages/system.js';
import { TopologyPage } from './pages/topology.js';
import type { AlertCounts } from './parts/alert-table.js';
import { Notice, PageHead } from './parts/layout.js';
import { Badge } from './parts/states.js';
import { theme, zone } from './preferences.js';

/** By the first part of the path. The rest of it is the page's subject. */
const PAGES = new Map<string, ComponentType<{ subject: string }>>([
  ['', OverviewPage],
  ['address', AddressPage],
  ['alerts', AlertsPage],
  ['as', AsPage],
  ['changes', ChangesPage],
  ['evpn', EvpnPage],
  ['invalids', InvalidsPage],
  ['peer', PeerPage],
  ['peers', PeersPage],
  ['prefix', PrefixPage],
  ['router', RouterPage],
  ['routes', RoutesPage],
  ['search', SearchPage],
  ['setup', () => <SetupPage />],
  ['system', SystemPage],
  ['tables', TablesPage],
  ['topology', TopologyPage],
]);

const NEEDS_SUBJECT = ['address', 'as', 'peer', 'prefix', 'router'];

/** Each with the key that follows "g" to get there. */
const MENU = [
  { href: '/', label: 'Overview', key: 'o' },
  { href: '/peers', label: 'Peers', key: 'p' },
  { href: '/routes', label: 'Routes', key: 'r' },
  { href: '/changes', label: 'Changes', key: 'c' },
  { href: '/alerts', label: 'Alerts', key: 'a' },
  { href: '/evpn', label: 'EVPN', key: 'e' },
  { href: '/topology', label: 'Topology', key: 't' },
  { href: '/system', label: 'System', key: 's' },
];

export function App(): VNode {
  const { pathname } = place.use();
  const shownZone = zone.use();
  // Asked for on every page, so it also tells whether the console has contact at all.
  const alerts = useApi<AlertCounts>(apiUrl('alerts/counts'));
  const main = useRef<HTMLElement>(null);
  // A new page takes the focus, as it would had the browser loaded it.
  useLayoutEffect(() => main.current?.focus({ preventScroll: true }), [pathname]);
  return (
    <>
      <header class="top">
        <a class="brand" href="/">
          <img src="/assets/icon.svg" alt="" width={20} height={20} />
          ribtrail
        </a>
        <nav>
          {MENU.map(({ href, label, key }) => (
            <a href={href} title={`Press g, then ${key}`} aria-current={href === pathname ? 'page' : undefined}>
              {label} {href === '/alerts' && <FiringCount counts={alerts.data} />}
            </a>
          ))}
        </nav>
        <SearchBox />
        <div class="actions">
          <button title="Show times in UTC or in this browser's zone" onClick={zone.cycle}>
            {shownZone === 'utc' ? 'UTC' : `Local, ${zoneName()}`}
          </button>
          <button onClick={theme.cycle}>Theme: {theme.use()}</button>
        </div>
        {alerts.error !== undefined && (
          <Notice tone="bad">
            <strong>No contact{alerts.time !== undefined && ` since ${timeText(alerts.time)}`}.</strong> {alerts.error}
          </Notice>
        )}
      </header>
      <main ref={main} tabindex={-1}>
        <Page key={pathname + shownZone} pathname={pathname} />
      </main>
    </>
  );
}

function Page({ pathname }: { pathname: string }): VNode {
  const [error] = useErrorBoundary() as [unknown, () => void];
  if (error) return <Notice tone="bad">This page could not be drawn: {messageOf(error)}</Notice>;
  const [, name = '', ...rest] = pathname.split('/');
  const subject = decodeURIComponent(rest.join('/'));
  const Content = PAGES.get(name);
  if (Content === undefined || NEEDS_SUBJECT.includes(name) !== (subject !== '')) {
    return <PageHead title="There is no such page" about={<a href="/">Go to the overview</a>} />;
  }
  return <Content subject={subject} />;
}

function FiringCount({ counts }: { counts: AlertCounts | undefined }): VNode | null {
  if (counts === undefined || counts.firing === 0) return null;
  return <Badge word={String(counts.firing)} tone={counts.critical > 0 ? 'bad' : 'warn'} />;
}

function SearchBox(): VNode {
  const input = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => {
    let previous = '';
    addEventListener('keydown', (event) => {
      const typing =
        event.target instanceof Element && event.target.matches('input:not([type=range]), select, dialog *');
      if (event.key === 'Escape') input.current?.blur();
      if (typing || event.ctrlKey || event.metaKey || event.altKey) return;
      const destination = previous === 'g' ? MENU.find(({ key }) => key === event.key) : undefined;
      previous = event.key;
      if (destination) navigate(destination.href);
      if (event.key !== '/') return;
      event.preventDefault();
      input.current?.focus();
      input.current?.select();
    });
  }, []);
  return (
    <form
      class="search"
      role="search"
      onSubmit={(event) => {
        event.preventDefault();
        navigate(withQuery('/search', { q: input.current?.value.trim() }));
      }}
    >
      <input
        ref={input}
        aria-label="Search"
        placeholder="Address, prefix, AS, community, AS path, router or peer"
        spellcheck={false}
      />
      <kbd aria-hidden="true">/</kbd>
    </form>
  );
}
