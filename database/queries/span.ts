import { OperatorError } from '../../common/errors.js';
import { onlyRow, type Client } from '../database.js';
import { namedQuery } from './rows.js';

export interface Span {
  from: string;
  to: string;
}

/** From the start of history until now. Fails, naming that start, if `needed` is outside retention. */
export async function keptSpan(client: Client, needed?: string): Promise<Span> {
  const { start, end } = onlyRow((await namedQuery(client, 'history-span', [needed])).rows);
  return { from: (start ?? end) as string, to: end as string };
}

/** An empty answer about the time before recording began must not pass for "there was no such route". */
export async function noticeAbout(client: Client, moment: string | undefined): Promise<string | undefined> {
  if (moment === undefined) return undefined;
  const { from } = await keptSpan(client);
  return moment < from ? `The oldest moment available is ${from}. Nothing is known of the time before it.` : undefined;
}

export function requireOrder({ from, to }: Span): void {
  if (from > to) throw new OperatorError(`The span starts at ${from}, after its end at ${to}. Swap "from" and "to".`);
}

export const earlier = (a: string, b = a): string => (a < b ? a : b);
export const later = (a: string, b = a): string => (a > b ? a : b);
