import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { packagePath } from '../common/package-root.js';
import { query, TIMESCALE, useDatabases } from './harness/database.js';
import { freshKafkaOptions, KAFKA } from './harness/kafka.js';
import { kafkaEnvironment, startRibtrail } from './harness/ribtrail.js';
import { describeNeeding } from './harness/suites.js';

const FOLDER = packagePath('../shared/corpus/bmp');
const CORPUS = {
  name: 'corpus',
  obstacle: existsSync(FOLDER) ? undefined : 'The corpus of router captures is missing: put it at ../shared/corpus.',
};

// Some streams share a sysName, so each comes from an address of its own.
const streams = (CORPUS.obstacle ? ['the corpus.bmp'] : readdirSync(FOLDER))
  .filter((file) => file.endsWith('.bmp'))
  .map((file, index) => ({ name: file.slice(0, -'.bmp'.length), address: `127.0.1.${index + 1}` }));

const KEY_COLUMNS = 7;
const keyOf = (row) => row.slice(0, KEY_COLUMNS).join('\t');
const lines = (rows) => rows.map((row) => row.join('\t')).sort();

function expectedRows(name) {
  const withoutType = (rd) => rd.replace(/^\d+:/, '');
  return readFileSync(join(FOLDER, `${name}.rib.tsv`), 'utf8')
    .split('\n')
    .slice(1, -1)
    .map((line) => line.split('\t').map((cell, column) => (column === 1 || column === 4 ? withoutType(cell) : cell)));
}

function itStoresEveryStream(start) {
  let collector, consumer;
  beforeAll(async () => {
    [collector, consumer = collector] = await start();
    await Promise.all(
      streams.map(({ name, address }) => collector.send(readFileSync(join(FOLDER, `${name}.bmp`)), address)),
    );
  });

  it.each(streams)('$name', async ({ name, address }) => {
    // A connection's close is its last record.
    const state = () => consumer.sql('SELECT state FROM ribtrail.routers WHERE router_address = $1', [address]);
    await expect.poll(state).toEqual([{ state: 'down' }]);
    const stored = await consumer.sql(
      `SELECT host(peer_address) AS peer, peer_distinguisher, rib, family, rd, prefix::text, path_id,
              host(next_hop) AS next_hop, as_path
       FROM ribtrail.routes WHERE router_address = $1`,
      [address],
    );
    const expected = expectedRows(name);
    const expectedByKey = new Map(expected.map((row) => [keyOf(row), row]));
    const actual = stored
      .map((route) => Object.values(route).map((cell) => String(cell ?? '')))
      // The corpus has `?` where its decoders could not confirm a value.
      .map((row) => row.map((cell, column) => (expectedByKey.get(keyOf(row))?.[column] === '?' ? '?' : cell)));
    expect(lines(actual)).toEqual(lines(expected));
  });

  it('sets no batch aside, and doubts no table', async () => {
    expect(await consumer.sql('SELECT reason FROM ribtrail.set_aside_batches')).toEqual([]);
    expect(await consumer.sql(`SELECT router FROM ribtrail.table_states WHERE state = 'incomplete'`)).toEqual([]);
  });
}

describeNeeding([CORPUS], 'the corpus, embedded', () => {
  itStoresEveryStream(async () => [await startRibtrail('start')]);
});

describeNeeding([CORPUS, KAFKA, TIMESCALE], 'the corpus, through Kafka into TimescaleDB', () => {
  const { createDatabase } = useDatabases('timescale');
  let DATABASE_URL;
  itStoresEveryStream(async () => {
    const kafka = kafkaEnvironment(await freshKafkaOptions());
    DATABASE_URL = await createDatabase();
    return Promise.all([startRibtrail('collector', kafka), startRibtrail('consumer', { ...kafka, DATABASE_URL })]);
  });

  it('has used hypertables', async () => {
    expect(await query(DATABASE_URL, 'SELECT chunk_name FROM timescaledb_information.chunks')).not.toEqual([]);
  });
});
