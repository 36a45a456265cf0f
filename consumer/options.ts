export interface ConsumerOptions {
  /** How many routers are written at once. Each takes a database connection. */
  writers: number;
  /** How long dump traffic must have died down before a dump without End-of-RIB is over. */
  dumpQuietMs: number;
  /** How long a connection may go without even a heartbeat before its tables are stale. */
  silenceMs: number;
  /** How long stale tables are kept. */
  staleExpiryMs: number;
  /** A router is asked to dump again at most this often. */
  redumpIntervalMs: number;
  /** How long one write may take, retries included, before health fails. */
  stallMs: number;
  /** The name of the collector that feeds this consumer in process, if one does. */
  localCollector: string | null;
  /** No other process writes to this database, as with the embedded one. */
  soleWriter: boolean;
}

export const DEFAULT_CONSUMER_OPTIONS: ConsumerOptions = {
  writers: 4,
  dumpQuietMs: 2 * 60_000,
  silenceMs: 60_000,
  staleExpiryMs: 24 * 3_600_000,
  redumpIntervalMs: 5 * 60_000,
  stallMs: 30_000,
  localCollector: null,
  soleWriter: false,
};
