import { expect, it } from 'vitest';
import { planMessages } from './grouping.js';
import { listReceivers } from './receivers.js';

/** Plays alerts, given as [name, fired, resolved] in seconds, and returns what is sent when. */
function play(channel, severity, spans, seconds) {
  const [receiver] = listReceivers({ receivers: {}, [channel]: 'http://127.0.0.1/' });
  const state = spans.map(() => ({ told: [], done: [] }));
  const sent = [];
  let last = [];
  for (let now = 0; now <= seconds; now++) {
    const alerts = spans
      .map(([name, fired, resolved = Infinity], id) => ({
        ...{ id, rule: 'r', severity, fingerprint: name, prefix: null, since: new Date(fired * 1000), ...state[id] },
        firedAt: new Date(fired * 1000),
        resolvedAt: resolved <= now ? new Date(resolved * 1000) : null,
      }))
      .filter(({ firedAt }) => firedAt <= now * 1000);
    const { messages, told, done } = planMessages(receiver, alerts, last, now * 1000);
    for (const id of told) state[id].told.push(channel);
    for (const id of done) state[id].done.push(channel);
    for (const message of messages) {
      sent.push(
        `${now} ${message.alerts.map((one) => (one.status === 'firing' ? '+' : '-') + one.fingerprint).join('')}`,
      );
      last = [{ ...message, createdAt: new Date(now * 1000), deliveredAt: new Date(now * 1000), waiting: false }];
    }
  }
  return sent;
}

it('sends warnings after 30 s, then every 5 min, and repeats after 4 h', () => {
  const spans = [
    ['a', 0],
    ['b', 20, 400],
    ['c', 40],
  ];
  expect(play('webhook', 'warning', spans, 16_000)).toEqual(['30 +a+b', '330 +c+a+b', '630 +a+c-b', '15030 +a+c']);
});

it('sends critical alerts after 10 s, then every 2 min, and repeats after 1 h', () => {
  expect(
    play(
      'webhook',
      'critical',
      [
        ['a', 0],
        ['b', 20],
      ],
      4000,
    ),
  ).toEqual(['10 +a', '130 +b+a', '3730 +a+b']);
});

it('reports an alert that ended before its first message, and starts afresh afterwards', () => {
  expect(
    play(
      'webhook',
      'critical',
      [
        ['a', 0, 5],
        ['a', 140],
      ],
      200,
    ),
  ).toEqual(['10 +a', '130 -a', '150 +a']);
});

it('does not call an alert resolved that fires again', () => {
  expect(
    play(
      'webhook',
      'critical',
      [
        ['a', 0, 20],
        ['a', 30],
      ],
      400,
    ),
  ).toEqual(['10 +a', '130 +a']);
});

it('tells an Alertmanager at once, keeps telling it, and gives it time before an end', () => {
  expect(
    play(
      'alertmanager',
      'critical',
      [
        ['a', 0, 5],
        ['b', 10],
      ],
      140,
    ),
  ).toEqual(['0 +a', '10 +b', '70 +b-a', '130 +b']);
});
