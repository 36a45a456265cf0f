import type { Prefix } from '../protocol/address.js';

export type Cell = string | number | boolean | Prefix | null | undefined;

/** The rows that one import owns in one table. */
export interface Target {
  /** In the plural, for messages. */
  readonly noun: string;
  readonly table: string;
  readonly scope: string;
  readonly key: string;
  readonly columns: Readonly<Record<string, 'int4' | 'int8' | 'float8' | 'bool' | 'text' | 'inet'>>;
}

/** Where a reader puts what it finds. */
export interface Sink {
  /** A column that is left out is NULL. */
  add(target: Target, row: Record<string, Cell>): void;
  /** An entry cannot be read. Public dumps have a few, so only too many fail the import. */
  skip(fault: string): void;
  /** The text ends inside a line, as a file that was cut does, and some that editors save. */
  noteOpenEnd(): void;
  /** Stores what was added, if that is enough to be worth it. Await it often, to bound memory. */
  drain(): Promise<void>;
}

/** The message is a clause, to follow the source's name. */
export class FormatError extends Error {
  override readonly name = 'FormatError';
}

export const AS_NAMES: Target = {
  noun: 'AS names',
  table: 'as_name',
  scope: "source <> 'peeringdb'",
  key: 'asn',
  columns: { asn: 'int8', source: 'text', name: 'text', country: 'text' },
};

export const NETWORKS: Target = {
  noun: 'networks',
  table: 'as_name',
  scope: "source = 'peeringdb'",
  key: 'asn',
  columns: {
    ...AS_NAMES.columns,
    organization_id: 'text',
    organization: 'text',
    address: 'text',
    city: 'text',
    region: 'text',
    postal_code: 'text',
    remarks: 'text',
  },
};

export const IRR_ROUTES: Target = {
  noun: 'route objects',
  table: 'irr_route',
  scope: 'true',
  key: 'prefix, origin_as, source',
  columns: { prefix: 'inet', origin_as: 'int8', source: 'text', description: 'text' },
};

export const EXCHANGE_MEMBERS: Target = {
  noun: 'exchange members',
  table: 'exchange_member',
  scope: 'true',
  key: 'exchange_id, asn, ipv4_address, ipv6_address',
  columns: {
    exchange_id: 'int4',
    exchange: 'text',
    exchange_country: 'text',
    exchange_city: 'text',
    exchange_region: 'text',
    ipv4_prefix: 'inet',
    ipv6_prefix: 'inet',
    asn: 'int8',
    name: 'text',
    ipv4_address: 'inet',
    ipv6_address: 'inet',
    route_server_peer: 'bool',
    speed_mbps: 'int4',
    policy: 'text',
    policy_email: 'text',
    noc_email: 'text',
  },
};

export const LOCATIONS: Target = {
  noun: 'address blocks',
  table: 'location',
  scope: 'true',
  key: 'block',
  columns: {
    block: 'inet',
    country: 'text',
    region: 'text',
    city: 'text',
    latitude: 'float8',
    longitude: 'float8',
    time_zone: 'text',
  },
};
