// How a table shows a column, by its name: where it links, and the colour of its values.
import {
  MappingType,
  type DynamicConfigValue,
  type FieldConfigSource,
} from '@grafana/grafana-foundation-sdk/dashboard';

const COLOURS = {
  green: ['up', 'live', 'valid', 'registered', 'ok', 'resolved', 'delivered', 'announce'],
  blue: ['loading', 'update', 'info', 'active'],
  orange: ['stale', 'unknown', 'warning', 'pending', 'waiting', 'held', 'other-origin', 'withdraw'],
  red: ['down', 'incomplete', 'invalid', 'invalid-origin', 'invalid-length', 'critical', 'firing'],
  'dark-red': ['failing', 'abandoned', 'peer-down'],
};

export const STATE_COLOURS = {
  type: MappingType.ValueToText as const,
  options: Object.fromEntries(
    Object.entries(COLOURS).flatMap(([color, values]) => values.map((value) => [value, { color }])),
  ),
};

function link(title: string, uid: string, variables: Record<string, string>): { title: string; url: string } {
  const query = Object.entries(variables).map(([name, value]) => `var-${name}=\${${value}:percentencode}`);
  return { title, url: `/d/ribtrail-${uid}?${query.join('&')}&\${__url_time_range}` };
}

const links = (...value: object[]): DynamicConfigValue[] => [{ id: 'links', value }];
const ROUTER = { router: '__data.fields.router_id' };

const STYLES: [pattern: string, properties: DynamicConfigValue[]][] = [
  [
    'router_id|peer_id',
    [
      // The option has had both names.
      { id: 'custom.hidden', value: true },
      { id: 'custom.hideFrom.viz', value: true },
    ],
  ],
  ['router', links(link('This router', 'peers', ROUTER))],
  ['peer_address', links(link('This peer', 'peers', { ...ROUTER, peer: '__data.fields.peer_id' }))],
  [
    'prefix',
    links(
      link('Looking glass', 'looking-glass', { prefix: '__value.raw' }),
      link('History', 'prefix-history', { prefix: '__value.raw' }),
    ),
  ],
  ['asn|peer_as|origin_as', links(link('This AS', 'as', { asn: '__value.raw' }))],
  [
    'state|table_state|rpki|aspa|irr|severity|change',
    [
      { id: 'mappings', value: [STATE_COLOURS] },
      { id: 'custom.cellOptions', value: { type: 'color-text' } },
    ],
  ],
  ['.*bandwidth', [{ id: 'unit', value: 'bps' }]],
  ['.*seconds', [{ id: 'unit', value: 's' }]],
  ['routes|changes|announcements|updates|withdrawals', [{ id: 'unit', value: 'locale' }]],
];

/** Only the styles of columns that the query names, to keep the files short. */
export function columnStyles(sql: string): FieldConfigSource['overrides'] {
  return STYLES.filter(([pattern]) => new RegExp(`\\b(${pattern})\\b`).test(sql)).map(([pattern, properties]) => ({
    matcher: { id: 'byRegexp', options: `/^(${pattern})$/` },
    properties,
  }));
}
