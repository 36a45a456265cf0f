import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { afterAll, beforeAll } from 'vitest';
import { describeNeeding, serviceNeed, useService } from './suites.js';

export type DatabaseKind = 'plain' | 'timescale';

export interface DatabaseSuite {
  readonly kind: DatabaseKind;
  /** The URL of a new, empty database, as a superuser. It is dropped when the suite ends. */
  createDatabase(): Promise<string>;
}

export const TIMESCALE = await serviceNeed('timescale');

/** Runs a suite on the embedded PostgreSQL and again on TimescaleDB. */
export function describeEachDatabase(name: string, body: (suite: DatabaseSuite) => void): void {
  describeNeeding([], `${name} (plain)`, () => body(useDatabases('plain')));
  describeNeeding([TIMESCALE], `${name} (timescale)`, () => body(useDatabases('timescale')));
}

/** For a suite that needs one kind only. Call it inside `describe`; for TimescaleDB, `describeNeeding([TIMESCALE])`. */
export function useDatabases(kind: DatabaseKind): DatabaseSuite {
  const names: string[] = [];
  let serverUrl: string;
  beforeAll(async () => {
    serverUrl = (await useService(kind === 'plain' ? 'postgres' : 'timescale')).url;
  });
  afterAll(async () => {
    for (const name of names) await query(serverUrl, `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`);
  });
  return {
    kind,
    async createDatabase() {
      const name = `test_${randomBytes(6).toString('hex')}`;
      await query(serverUrl, `CREATE DATABASE ${name} TEMPLATE template0`);
      names.push(name);
      // Not the URL class, which refuses the empty host of a socket URL.
      return serverUrl.replace(/^([^/]*\/\/[^/]*)[^?]*/, `$1/${name}`);
    },
  };
}

/** One statement on a connection of its own. */
export async function query<Row = Record<string, unknown>>(url: string, sql: string, values?: unknown[]) {
  const client = new pg.Client(url).on('error', () => undefined);
  await client.connect();
  try {
    return (await client.query(sql, values)).rows as Row[];
  } finally {
    await client.end();
  }
}
