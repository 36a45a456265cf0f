import pg from 'pg';
import { OperatorError } from '../../common/errors.js';
import type { Client, Database } from '../../database/database.js';
import type { Format } from '../../database/queries/formats.js';
import { runStatements } from '../../database/queries/free-sql.js';
import type { Rows } from '../../database/queries/rows.js';
import { findTables } from '../../database/queries/tables.js';
import { note, printRows } from './print.js';
import { warnOfDoubt } from './routes.js';

/** Runs a user's SQL and prints its rows. */
export async function printStatements(database: Database, text: string, format: Format): Promise<void> {
  async function* rowsOf(client: Client): AsyncGenerator<Rows> {
    for await (const outcome of runStatements(client, text)) {
      if ('rows' in outcome) yield outcome;
      else if (format === 'table') note(outcome.done);
    }
  }
  try {
    await database.withClient(async (client) => {
      await cancellingOnInterrupt(database, client, () => printRows(format, rowsOf(client)));
    });
  } catch (error) {
    if (!(error instanceof pg.DatabaseError)) throw error;
    const place = error.position === undefined ? '' : ` at character ${error.position}`;
    const message = [`The query failed${place}: ${error.message}.`, error.detail, error.hint].filter(Boolean).join(' ');
    throw new OperatorError(message, { cause: error });
  }
  // Which tables a query read cannot be told, so the warning is about all of them. A database without our schema has none.
  if (/\b(routes|lookup)\b/i.test(text)) {
    warnOfDoubt(await database.withClient((client) => findTables(client, {})).catch(() => []));
  }
}

/** The server would go on with the query of a client that has gone. */
async function cancellingOnInterrupt(database: Database, client: Client, work: () => Promise<void>): Promise<void> {
  const { rows } = await client.query<{ pid: number }>('select pg_backend_pid() as pid');
  const cancel = (): void => {
    void database.query('select pg_cancel_backend($1)', [rows[0]?.pid]).finally(() => process.exit(130));
  };
  process.once('SIGINT', cancel);
  await work().finally(() => process.off('SIGINT', cancel));
}
