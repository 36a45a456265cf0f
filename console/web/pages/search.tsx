import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { apiUrl, useApi } from '../api.js';
import { navigate, prefixPage, useQuery, withQuery } from '../navigation.js';
import { PageHead, Panel } from '../parts/layout.js';
import { Load } from '../parts/states.js';
import { Table } from '../parts/table.js';

const KINDS = {
  address: ['Address', (value) => `/address/${value}`],
  prefix: ['Prefix', (value) => prefixPage(value)],
  as: ['AS number', (value) => `/as/${value}`],
  community: ['Community', (community) => withQuery('/routes', { community })],
  'as-path': ['AS path pattern', (as_path) => withQuery('/routes', { as_path })],
  mac: ['MAC address', (mac) => withQuery('/evpn', { mac })],
  router: ['Router', (value) => `/router/${value}`],
  peer: ['Peer', (value) => `/peer/${value}`],
} satisfies Record<string, [string, (value: string) => string]>;

interface Match {
  kind: keyof typeof KINDS;
  value: string;
  label?: string;
}

const EXAMPLES: [string, string][] = [
  ['An address: its longest match', '192.0.2.77   2001:DB8::1'],
  ['A prefix, with or without host bits', '192.0.2.77/24   10/8   192.0.2.0 255.255.255.0'],
  ['An AS number', '64500   AS64500   1.10'],
  ['A community', '64500:100   64500:1:2   rt=64500:1   no-export'],
  ['An AS path pattern', '64501 64511   ^64501_   _64511$   64501 .* 64511'],
  ['A router or peer', 'part of its name, or its address'],
  ['A MAC address in EVPN', '00:00:5e:00:53:01   0000.5e00.5301'],
];

const pageOf = ({ kind, value }: Match): string => KINDS[kind][1](value);

export function SearchPage(): VNode {
  const { q } = useQuery();
  const answer = useApi<{ matches: Match[] }>(q && apiUrl('search', { q }), 0);
  const [first, ...others] = answer.data?.matches ?? [];
  // An address's page also names the routers and peers that have it.
  const only = first && (others.length === 0 || first.kind === 'address') ? pageOf(first) : undefined;
  useEffect(() => {
    if (only !== undefined) navigate(only, { replace: true });
  }, [only]);
  if (only !== undefined) return <></>;

  return (
    <>
      <PageHead title="Search" about={q} />
      {q !== undefined && (
        <Panel title="Matches">
          <Load answer={answer}>
            {({ matches }) => (
              <Table
                rows={matches}
                empty={`Nothing matches “${q}”.`}
                columns={[
                  { title: 'Match', cell: (match) => <a href={pageOf(match)}>{match.label ?? match.value}</a> },
                  { title: 'Kind', cell: ({ kind }) => KINDS[kind][0] },
                ]}
              />
            )}
          </Load>
        </Panel>
      )}
      {(q === undefined || answer.data?.matches.length === 0) && (
        <Panel title="What you can search for">
          <Table
            rows={EXAMPLES}
            empty=""
            columns={[
              { title: 'Kind', cell: ([kind]) => kind },
              { title: 'Examples', cell: ([, examples]) => <pre>{examples}</pre> },
            ]}
          />
        </Panel>
      )}
    </>
  );
}
