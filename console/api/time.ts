import { z } from 'zod';
import { momentTerm } from '../../database/queries/moment.js';
import { namedQuery } from '../../database/queries/rows.js';
import { defineEndpoint } from './frame/endpoint.js';

export const time = defineEndpoint({
  path: '/time',
  summary: 'What a typed time means, and the span that can be asked about',
  input: { at: momentTerm.describe('a time, such as 2h ago').optional() },
  answer: { at: z.string().nullable(), now: z.string(), history_start: z.string().nullable() },
  handle: ({ at }, call) => call.read(async (client) => (await namedQuery(client, 'console/time', [at])).rows[0]),
});
