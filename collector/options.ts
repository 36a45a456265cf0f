import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { DEFAULT_MAX_MESSAGE_BYTES } from '../protocol/bmp/framing.js';

/** What tells one router from another: source address and sysName, or the sysName alone. */
export type RouterIdentity = 'address-and-name' | 'name';

export interface CollectorTls {
  /** PEM text, not file names. */
  readonly cert: string | Buffer;
  readonly key: string | Buffer;
  /** If given, a router must present a certificate that this authority signed. */
  readonly clientCa?: string | Buffer;
}

export interface CollectorOptions {
  /** `::` takes IPv4 too, and becomes `0.0.0.0` on a host without IPv6. Port 0 picks a free one. */
  readonly listen: { readonly host: string; readonly port: number };
  /** CIDRs or single addresses that routers may connect from. */
  readonly allow?: readonly string[];
  /** Names this collector in what it sends. */
  readonly name?: string;
  readonly identity?: RouterIdentity;
  readonly tls?: CollectorTls;
  /** CIDRs of trusted proxies. A connection from one must start with a PROXY header; `allow` judges the source in it. */
  readonly proxyProtocol?: readonly string[];
  readonly maxConnections?: number;
  /** Per connection. One more closes the connection, with that reason. */
  readonly maxPeers?: number;
  readonly maxMessageBytes?: number;
  readonly heartbeatMs?: number;
  /** How long a record waits for others to share its batch. */
  readonly lingerMs?: number;
  /** How long a new connection has for its PROXY header, TLS handshake and first valid BMP message. */
  readonly firstMessageTimeoutMs?: number;
  /** Idle time before TCP keep-alive probes start. */
  readonly keepAliveMs?: number;
  /** How long output may hold a router back before `problem()` reports it. */
  readonly stallMs?: number;
}

export type CollectorSettings = Required<Omit<CollectorOptions, 'tls'>> & Pick<CollectorOptions, 'tls'>;

export const COLLECTOR_PROCESS = randomUUID();

export const COLLECTOR_DEFAULTS: Omit<CollectorSettings, 'listen'> = {
  allow: ['127.0.0.0/8', '10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', '::1/128', 'fc00::/7'],
  name: hostname(),
  identity: 'address-and-name',
  proxyProtocol: [],
  maxConnections: 1000,
  maxPeers: 20_000,
  maxMessageBytes: DEFAULT_MAX_MESSAGE_BYTES,
  heartbeatMs: 5000,
  lingerMs: 20,
  firstMessageTimeoutMs: 60_000,
  keepAliveMs: 30_000,
  stallMs: 30_000,
};

/** An option given as `undefined` takes its default too. */
export function withDefaults(options: CollectorOptions): CollectorSettings {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return { ...COLLECTOR_DEFAULTS, ...Object.fromEntries(given), listen: options.listen };
}
