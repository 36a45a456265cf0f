import { describe, expect, it } from 'vitest';
import { loadSettings } from '../../common/settings/load.js';
import { AREA_NAMES } from '../../common/settings/table.js';
import { routesOf, translate } from '../../test/collector/translate.js';
import { waitFor } from '../../test/harness/wait.js';
import { startSink } from '../../test/replay/sink.js';
import { demoSettings } from './demo.js';
import { ROUND_SECONDS } from './incidents.js';
import { buildNetwork } from './network.js';
import { Simulation } from './simulation.js';

/** Runs for that many simulated seconds, and decodes each connection as the collector does. */
async function run(seconds) {
  const network = buildNetwork(500, 1);
  const sink = await startSink();
  const simulation = new Simulation(network, sink.target, () => undefined);
  await simulation.connect();
  for (let second = 0; second < seconds; second++) await simulation.step();
  simulation.stop();
  await waitFor(
    'the routers to leave',
    () => sink.connections.length >= 4 && sink.connections.every(({ ended }) => ended),
  );
  const connections = sink.streams().map((stream) => translate(stream).records);
  return { network, connections, records: connections.flat() };
}

/** The global routes whose origin the ground truth does not bear out. */
function untrue({ network, records }) {
  const origins = new Map(Array.from(network.truth.origins(), ({ prefix, originAs }) => [prefix, originAs]));
  const global = routesOf(records.filter(({ peer }) => peer?.type !== 1));
  const wrong = global
    .filter(({ kind, rd }) => kind === 'announce' && rd === null)
    .filter(({ prefix, attributes }) => origins.get(prefix) !== (attributes.originAs ?? network.truth.ownAs));
  return [...new Set(wrong.map(({ prefix, rib, attributes }) => `${prefix} AS${attributes.originAs} ${rib}`))].sort();
}

describe('the simulated routers', () => {
  it('start with clean tables that match the ground truth', async () => {
    const result = await run(0);
    const routes = routesOf(result.records);
    expect(untrue(result)).toEqual([]);
    expect(new Set(routes.map(({ rib }) => rib))).toEqual(
      new Set(['adj-in-pre', 'adj-in-post', 'adj-out-post', 'loc-rib']),
    );
    expect(new Set(routes.map(({ family }) => family))).toEqual(
      new Set(['ipv4-unicast', 'ipv6-unicast', 'ipv4-vpn', 'ipv6-vpn']),
    );
    expect(new Set(routes.map(({ pathId }) => pathId))).toEqual(new Set([null, 1, 2]));
    expect(routes.filter(({ attributes }) => attributes.malformed !== null)).toEqual([]);
  });

  it('go through every incident in one round', async () => {
    const result = await run(ROUND_SECONDS);
    const { records, connections } = result;
    expect(untrue(result)).toEqual([
      '10.66.0.0/16 AS65010 adj-in-pre',
      '198.51.100.0/24 AS64511 adj-in-post',
      '198.51.100.0/24 AS64511 adj-in-pre',
      '198.51.100.0/24 AS64511 loc-rib',
      '203.0.113.128/25 AS64511 adj-in-pre',
    ]);
    const announced = routesOf(records).filter(({ attributes }) => attributes);
    expect(announced.find(({ attributes }) => attributes.otc === 64501).attributes.asPath).toMatch(/^64510 64501 /);
    expect(announced.find(({ attributes }) => attributes.malformed).prefix).toBe('198.51.100.0/24');
    const peersWith = (kind) => records.filter((record) => record.kind === kind).map(({ peer }) => peer.address);
    expect(peersWith('peer-down')).toEqual(['192.0.2.6']);
    expect(peersWith('undecodable')).toEqual(['192.0.2.10']);
    expect(connections).toHaveLength(5);
  });
});

it('a throwaway demo stays on loopback and away from Kafka', async () => {
  const environment = { RIBTRAIL_BMP_LISTEN: '0.0.0.0:5001', KAFKA_BROKERS: '127.0.0.1:9092' };
  const { settings, given } = await loadSettings(AREA_NAMES, { environment, folder: import.meta.dirname });
  expect(demoSettings(settings, given, 'scratch')).toMatchObject({
    data: { dir: 'scratch' },
    bmp: { listen: { host: '127.0.0.1', port: 5001 } },
    kafka: { brokers: undefined },
  });
});
