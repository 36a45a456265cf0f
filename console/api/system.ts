import { z } from 'zod';
import { namedQuery } from '../../database/queries/rows.js';
import { defineEndpoint, rowsOf } from './frame/endpoint.js';

export const jobs = defineEndpoint({
  path: '/jobs',
  summary: "The scheduler's jobs",
  input: {},
  answer: { jobs: rowsOf('Rows of the view ribtrail.jobs.') },
  handle: (_, call) => call.read(async (client) => ({ jobs: (await namedQuery(client, 'console/jobs')).rows })),
});

export const storage = defineEndpoint({
  path: '/storage',
  summary: 'The size of the database, its growth, and the start of history',
  input: {},
  answer: {
    storage: z.looseObject({}).describe('The view ribtrail.storage, with the kind of storage and the reason.'),
  },
  handle: (_, call) =>
    call.read(async (client, { kind, reason }) => ({
      storage: { kind, reason, ...(await namedQuery(client, 'console/storage')).rows[0] },
    })),
});
