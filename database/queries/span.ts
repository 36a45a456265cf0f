import { OperatorError } from '../../common/errors.js';
import { onlyRow, type Client } from '../database.js';
import { namedQuery } from './rows.js';

export interface Span {
  from: string;
  to: string;
}

/** From the start of history until now. Fails, naming that start, if `needed` is before it. */
export async function keptSpan(client: Client, needed?: string): Promise<Span> {
  const { start, end } = onlyRow((await namedQuery(client, 'history-span', [needed])).rows);
  return { from: (start ?? end) as string, to: end as string };
}

export function requireOrder({ from, to }: Span): void {
  if (from > to) throw new OperatorError(`The span starts at ${from}, after its end at ${to}. Swap "from" and "to".`);
}

export const earlier = (a: string, b = a): string => (a < b ? a : b);
export const later = (a: string, b = a): string => (a > b ? a : b);
