import { z } from 'zod';
import { doubtAbout, type Table } from '../../../database/queries/tables.js';

/** Describes the field `tables_not_live`, whose value comes from `doubtAbout`. */
export const DOUBT = z
  .object({ count: z.int(), by_state: z.record(z.string(), z.int()), examples: z.array(z.looseObject({})) })
  .describe('The searched tables that were not live at the time asked about. They put even an empty answer in doubt.');

/** A file has no room for `tables_not_live` or `notice`. */
export function doubtHeader(tables: readonly Table[], notice?: string): Record<string, string> {
  const states = Object.entries(doubtAbout(tables).by_state).map(([state, count]) => `${state}=${count}`);
  return {
    ...(states.length > 0 && { 'ribtrail-tables-not-live': states.join(', ') }),
    ...(notice !== undefined && { 'ribtrail-notice': notice }),
  };
}
