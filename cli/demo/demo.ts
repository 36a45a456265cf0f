import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { isLoopback } from '../../common/endpoint.js';
import { describeError } from '../../common/errors.js';
import { runUntilStopped, type Lifecycle } from '../../common/lifecycle.js';
import type { Settings } from '../../common/settings/table.js';
import { startAll, type Running } from '../roles/start.js';
import { demoAlerts } from './alerts.js';
import { withDemoEnrichment } from './enrichment.js';
import { buildNetwork, type Network } from './network.js';
import { withDemoRpki } from './rpki.js';
import { Simulation } from './simulation.js';
import { suggestions } from './suggestions.js';

export interface DemoOptions {
  readonly prefixes: number;
  readonly seed: number;
}

/** `given` holds the keys of the settings that the user set; `folder` stands in for a data folder that was not. */
export function demoSettings(settings: Settings, given: ReadonlySet<string>, folder: string | undefined): Settings {
  const { host, port } = settings.bmp.listen;
  const throwaway = folder !== undefined && settings.database.url === undefined;
  return {
    ...settings,
    data: { ...settings.data, dir: folder ?? settings.data.dir },
    // Through Kafka, the made-up routes would reach other consumers' databases and outlive this one.
    kafka: throwaway ? { ...settings.kafka, brokers: undefined } : settings.kafka,
    feeds: throwaway
      ? { ...settings.feeds, json: false, openbmpRaw: false, openbmpParsed: false, openbmpInput: false }
      : settings.feeds,
    alerts: demoAlerts(settings.alerts),
    bmp: {
      ...settings.bmp,
      listen: { host: isLoopback(host) ? host : '127.0.0.1', port: given.has('bmp.listen') ? port : 0 },
      allow: ['127.0.0.0/8', '::1/128'],
      proxies: undefined,
      tlsCert: undefined,
      tlsKey: undefined,
      tlsClientCa: undefined,
    },
  };
}

export async function runDemo(
  options: DemoOptions,
  original: Settings,
  given: ReadonlySet<string>,
  log: Logger,
): Promise<void> {
  const folder = given.has('data.dir') ? undefined : mkdtempSync(join(tmpdir(), 'ribtrail-demo-'));
  // At exit, so that a second Ctrl-C cleans up too.
  if (folder !== undefined) process.once('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  const settings = demoSettings(original, given, folder);
  const kept = folder === undefined || settings.database.url !== undefined;

  await runUntilStopped(log, settings.shutdown.timeout, async (lifecycle) => {
    const network = buildNetwork(options.prefixes, options.seed);
    const running = await startAll(withDemoEnrichment(withDemoRpki(settings, network), network), lifecycle);
    const narrate = (line: string): void => console.log(`${new Date().toISOString().slice(11, 19)}Z ${line}`);
    const simulation = new Simulation(network, running.bmp, narrate);
    lifecycle.add('simulated routers', simulation);

    console.log(`${network.routers.length} simulated routers are loading their tables.`);
    await simulation.connect();
    await untilLoaded(running, network, simulation, lifecycle.signal);
    const fate = kept ? 'They stay in the database after the demo.' : 'The database is removed when the demo ends.';
    console.log(`Loaded ${simulation.tableCount} tables. ${fate} In another terminal, try:\n`);
    console.log(
      `${suggestions(network, settings.data.dir)
        .map((line) => `  ${line}`)
        .join('\n')}\n`,
    );
    void keepRunning(simulation, lifecycle);
  });
}

/** Resolves once every table can be queried. */
async function untilLoaded(
  { database }: Running,
  network: Network,
  simulation: Simulation,
  signal: AbortSignal,
): Promise<void> {
  const names = network.routers.map(({ name }) => name);
  for (;;) {
    const live = await database.query("select from ribtrail.tables where router = any ($1) and state = 'live'", [
      names,
    ]);
    if (live.length >= simulation.tableCount) return;
    await sleep(200, undefined, { signal });
    await simulation.connect();
  }
}

async function keepRunning(simulation: Simulation, lifecycle: Lifecycle): Promise<void> {
  const { signal, log } = lifecycle;
  try {
    for (;;) {
      await sleep(1000, undefined, { signal });
      await simulation.step();
    }
  } catch (error) {
    if (signal.aborted) return;
    log.error(`The simulated routers failed: ${describeError(error)}`);
    process.exitCode = 1;
    lifecycle.requestStop();
  }
}
