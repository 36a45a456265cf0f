import { OperatorError } from '../common/errors.js';
import { onlyRow, type Client } from '../database/database.js';

export interface NewSilence {
  /** Labels that an alert must all have, such as `{ alertname: 'peer-down', router: 'edge1' }`. */
  readonly matchers: Readonly<Record<string, string>>;
  readonly durationMs: number;
  /** ISO text. By default now. */
  readonly startsAt?: string | undefined;
  readonly comment?: string | null | undefined;
  readonly author?: string | null | undefined;
}

const LONGEST_MS = 366 * 86_400_000;

/** Returns the silence's id. */
export async function addSilence(client: Client, silence: NewSilence): Promise<number> {
  const { matchers, durationMs, startsAt, comment, author } = silence;
  if (Object.keys(matchers).length === 0) {
    throw new OperatorError('A silence needs a label to match. Give one, such as router=edge1 or alertname=peer-down.');
  }
  if (!(durationMs > 0 && durationMs <= LONGEST_MS)) {
    throw new OperatorError('A silence lasts a year at most. Give a shorter time, or disable the rule.');
  }
  const { rows } = await client.query<{ id: number }>(
    `insert into ribtrail_store.silence (matchers, starts_at, ends_at, comment, author)
     select $1, start, start + make_interval(secs => $3), $4, $5 from coalesce($2::timestamptz, now()) start
     returning id`,
    [matchers, startsAt, durationMs / 1000, comment, author],
  );
  return onlyRow(rows).id;
}

/** False if there is no such silence, or it has ended already. */
export async function endSilence(client: Client, id: number): Promise<boolean> {
  const { rowCount } = await client.query(
    `update ribtrail_store.silence set starts_at = least(starts_at, now()), ends_at = now()
     where id = $1 and ends_at > now()`,
    [id],
  );
  return rowCount === 1;
}
