import { onTestFinished } from 'vitest';
import { isListening } from './ports.js';
import { Daemon, findProgram } from './processes.js';
import type { Need } from './suites.js';

export const RTR_TOOLS: Need = {
  name: 'rtr',
  obstacle: findProgram('stayrtr') && findProgram('rpki-rov') ? undefined : 'Install stayrtr and rtr-tools.',
};

/** Serves a JSON export on loopback until the test ends. It reads the file again every `refreshSeconds`. */
export async function startStayRtr(file: string, port: number, { protocol = 1, refreshSeconds = 1 } = {}) {
  const settings = { cache: file, bind: `127.0.0.1:${port}`, 'metrics.addr': '', checktime: false, protocol };
  const flags = Object.entries({ ...settings, refresh: refreshSeconds }).map(([name, value]) => `-${name}=${value}`);
  const cache = new Daemon('stayrtr', ['stayrtr', ...flags], { env: { PATH: process.env.PATH } });
  onTestFinished(async () => void (await cache.stop()));
  await cache.waitFor('its port', () => isListening(port), 180_000);
  return cache;
}
