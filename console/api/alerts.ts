import { z } from 'zod';
import { addSilence, endSilence } from '../../alerts/silences.js';
import { duration, yesOrNo } from '../../common/settings/values.js';
import { onlyRow } from '../../database/database.js';
import { prefixTerm } from '../../database/queries/route-filter.js';
import { namedQuery } from '../../database/queries/rows.js';
import { toPage } from '../../database/queries/search.js';
import { HttpError } from '../context.js';
import { defineEndpoint, rowsOf } from './frame/endpoint.js';
import { defineListing } from './frame/listing.js';
import { id, peerId, routerId } from './terms.js';

export const alerts = defineListing({
  path: '/alerts',
  summary: 'Pending and firing alerts, the most urgent first',
  name: 'alerts',
  rows: 'Rows of the view ribtrail.alert_history, with the precedence that orders them.',
  input: {
    resolved: yesOrNo.describe('those that fired and are resolved, newest first, instead').default(false),
    router_id: routerId,
    peer_id: peerId,
    prefix: prefixTerm.describe('about exactly this prefix').optional(),
  },
  key: z.int(),
  search: (client, { resolved, router_id, peer_id, prefix }) => ({
    async page(limit, from = Number.MAX_SAFE_INTEGER) {
      const found = await namedQuery(client, 'console/alerts', [limit + 1, from, resolved, router_id, peer_id, prefix]);
      return toPage(found, limit, (row) => row.precedence as number);
    },
  }),
});

export const alertCounts = defineEndpoint({
  path: '/alerts/counts',
  summary: 'How many alerts there are',
  input: {},
  answer: { firing: z.int(), critical: z.int().describe('Of those that fire.'), pending: z.int() },
  handle: (_, call) => call.read(async (client) => onlyRow((await namedQuery(client, 'console/alert-counts')).rows)),
});

export const alertRules = defineEndpoint({
  path: '/alerts/rules',
  summary: 'The alert rules, and whether they are being evaluated',
  input: {},
  answer: { rules: rowsOf('From the view ribtrail.alert_rules.') },
  handle: (_, call) => call.read(async (client) => ({ rules: (await namedQuery(client, 'console/alert-rules')).rows })),
});

export const silences = defineEndpoint({
  path: '/silences',
  summary: 'Silences that have not ended',
  input: {},
  answer: { silences: rowsOf('Rows of the view ribtrail.silences.') },
  handle: (_, call) => call.read(async (client) => ({ silences: (await namedQuery(client, 'console/silences')).rows })),
});

const words = z
  .string('give text')
  .max(1000, 'give at most 1000 characters')
  .regex(/^[^\0\p{Cs}]*$/u, 'give valid text without NUL');

export const newSilence = defineEndpoint({
  method: 'POST',
  path: '/silences',
  summary: 'Stop the notifications of matching alerts for a time',
  input: {
    matchers: z.record(words, words).describe('labels that an alert must all have, such as {"router": "edge1"}'),
    duration: duration.describe('such as 30m, 4h or 7d'),
    comment: words.optional(),
  },
  answer: { id: z.int() },
  handle: ({ matchers, duration: durationMs, comment }, call) =>
    call.write(async (client) => ({
      id: await addSilence(client, { matchers, durationMs, comment, author: call.user }),
    })),
});

export const endedSilence = defineEndpoint({
  method: 'DELETE',
  path: '/silences/:id',
  summary: 'End a silence now',
  input: { id },
  answer: { id: z.int() },
  async handle(input, call) {
    if (await call.write((client) => endSilence(client, input.id))) return input;
    throw new HttpError(404, 'There is no such silence, or it has ended already.');
  },
});
