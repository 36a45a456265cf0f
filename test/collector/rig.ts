import { once } from 'node:events';
import { connect } from 'node:net';
import { pino } from 'pino';
import { Registry } from 'prom-client';
import { onTestFinished } from 'vitest';
import { startCollector } from '../../collector/collector.js';
import { readBatchHeader, readBatchRecords } from '../../transport/batch/reader.js';

/** An outlet that keeps what it is given, and can be made to say that it is full. */
class RecordingOutlet {
  streams = [];
  #full;
  #release;

  fill() {
    this.#full = new Promise((resolve) => (this.#release = resolve));
  }

  drain() {
    this.#full = undefined;
    this.#release();
  }

  openStream() {
    const stream = { records: [], bytes: 0 };
    this.streams.push(stream);
    return {
      write: (batch) => {
        stream.connection = readBatchHeader(batch).connection;
        stream.records = stream.records.concat(readBatchRecords(batch));
        stream.bytes += batch.length;
        return this.#full === undefined;
      },
      drained: async () => this.#full,
    };
  }

  onRedumpRequest(handler) {
    this.requestRedump = handler;
  }
}

/** A collector on a free loopback port, stopped when the test ends. */
export async function startRig(options = {}) {
  const outlet = new RecordingOutlet();
  const metrics = new Registry();
  const lines = [];
  const log = pino({}, { write: (line) => lines.push(JSON.parse(line).msg) });
  const collector = await startCollector(
    { listen: { host: '127.0.0.1', port: 0 }, ...options },
    { reporter: { log, metrics }, outlet },
  );
  onTestFinished(() => collector.stop());

  return {
    collector,
    outlet,
    lines,
    records: (stream = 0) => outlet.streams[stream]?.records ?? [],
    kinds: (stream = 0) => outlet.streams[stream]?.records.map(({ kind }) => kind) ?? [],

    /** The value of a series such as `messages_total{type="peer-up"}`. */
    async metric(series) {
      const line = (await metrics.metrics())
        .split('\n')
        .find((text) => text.startsWith(`ribtrail_collector_${series} `));
      return line && Number(line.split(' ').at(-1));
    },

    /** Connects and sends. `socket.gone` resolves when the connection has closed, however it did. */
    async dial(...parts) {
      const socket = connect(collector.address.port, '127.0.0.1').setNoDelay();
      socket.gone = new Promise((resolve) => socket.on('close', resolve).on('error', () => undefined));
      onTestFinished(() => socket.destroy());
      await once(socket, 'connect');
      if (parts.length > 0) socket.write(Buffer.concat(parts.map((part) => Buffer.from(part))));
      return socket;
    },
  };
}
