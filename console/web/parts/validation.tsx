import type { VNode } from 'preact';
import { apiUrl, useApi } from '../api.js';
import { groupBy } from '../format.js';
import type { Route } from '../types.js';
import { Panel } from './layout.js';
import { As, asColumn } from './names.js';
import { Badge, Load } from './states.js';
import { Table, textColumn } from './table.js';

interface Vrp {
  prefix: string;
  max_length: number;
  asn: number;
  trust_anchor: string | null;
}

/** RFC 6811 §2, in words. */
function reasonFor({ rpki, origin_as, prefix, as_path }: Route, vrps: Vrp[]): string {
  const own = vrps.filter(({ asn }) => asn === origin_as);
  const allowed = [...new Set(vrps.map(({ asn }) => `AS${asn}`))].join(', ');
  if (rpki === 'valid') return 'A ROA allows this origin at this length.';
  if (rpki === 'not-found') return 'No ROA covers this prefix.';
  if (rpki === 'invalid-length') {
    const limit =
      own.length > 0 ? `up to /${Math.max(...own.map(({ max_length }) => max_length))}` : 'shorter prefixes';
    return `The origin's ROAs allow only ${limit}, and this is a /${prefix.split('/')[1] ?? ''}.`;
  }
  if (rpki === null) return 'Not judged: there is no RPKI data, or the route is in a private table.';
  if (as_path?.endsWith('}')) return 'The path ends in an AS set, which no ROA can match.';
  return allowed === 'AS0'
    ? 'The ROA is for AS0, so nobody may announce it.'
    : `The covering ROAs allow only ${allowed}.`;
}

interface Irr {
  status: string | null;
  objects: { origin_as: number; source: string }[];
}

function Registration({ prefix, origin, past }: { prefix: string; origin: number; past: boolean }): VNode | null {
  const irr = useApi<Irr>(apiUrl('irr', { prefix, origin_as: origin }), 0).data;
  if (!irr?.status) return null;
  const objects = irr.objects.map(({ origin_as, source }) => `AS${origin_as} in ${source}`).join(', ');
  return (
    <p>
      <small>IRR{past && ' today'}</small> <Badge word={irr.status} />{' '}
      {objects ? `Route objects: ${objects}.` : 'No route object is for exactly this prefix.'}
    </p>
  );
}

export function Validation({ prefix, at, routes }: { prefix: string; at?: string; routes: readonly Route[] }): VNode {
  const answer = useApi<{ vrps: Vrp[] }>(apiUrl('rpki/vrps', { prefix, at }), at ? 0 : undefined);
  const origins = [...groupBy(routes, ({ origin_as, rpki }) => `${origin_as ?? ''} ${rpki ?? ''}`).values()];
  return (
    <Panel title="Origin validation">
      <Load answer={answer}>
        {({ vrps }) => (
          <>
            {origins.map(([route]) => (
              <div class="verdict">
                {route.origin_as === null ? 'No origin AS in the path' : <As asn={route.origin_as} />}
                <p>
                  <small>RPKI</small> {route.rpki !== null && <Badge word={route.rpki} />} {reasonFor(route, vrps)}
                </p>
                {route.origin_as !== null && route.rd === null && (
                  <Registration prefix={prefix} origin={route.origin_as} past={at !== undefined} />
                )}
              </div>
            ))}
            {(vrps.length > 0 || origins.length === 0) && (
              <Table<Vrp>
                rows={vrps}
                empty="No route to judge, and no covering ROA is known."
                columns={[
                  textColumn('Covering ROA', (vrp) => vrp.prefix, 'code'),
                  textColumn('Up to', ({ max_length }) => `/${max_length}`, 'code'),
                  asColumn('Origin', ({ asn }) => asn),
                  textColumn('Anchor', ({ trust_anchor }) => trust_anchor),
                ]}
              />
            )}
          </>
        )}
      </Load>
    </Panel>
  );
}
